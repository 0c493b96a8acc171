// Command orm writes a tree of folders through GORM, and knows nothing of what keeps folder_paths.
package main

import (
	"fmt"
	"log"
	"os"
	"strings"

	"gorm.io/driver/postgres"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
)

type folder struct {
	ID        int64
	ParentID  *int64
	Name      string
	DeletedAt gorm.DeletedAt
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: orm DATABASE")
	}
	dialector := sqlite.Open(os.Args[1])
	if strings.HasPrefix(os.Args[1], "postgres") {
		dialector = postgres.Open(os.Args[1])
	}
	db, err := gorm.Open(dialector)
	if err != nil {
		log.Fatal(err)
	}

	home := &folder{ID: 1, Name: "home"}
	work := &folder{ID: 2, Name: "work", ParentID: &home.ID}
	photos := &folder{ID: 3, Name: "photos", ParentID: &home.ID}
	taxes := &folder{ID: 4, Name: "taxes", ParentID: &work.ID}
	check(db.Create([]*folder{home, work, photos, taxes}))
	printBelow(db, home)

	taxes.ParentID = &photos.ID
	check(db.Save(taxes))
	printBelow(db, photos)

	check(db.Delete(photos))
	printBelow(db, home)
}

func printBelow(db *gorm.DB, top *folder) {
	var names []string
	check(db.Model(&folder{}).Joins("JOIN folder_paths ON dst = id").Where("src = ? AND hops > 0", top.ID).Order("hops, id").Pluck("name", &names))
	fmt.Printf("below %s: %v\n", top.Name, names)
}

func check(result *gorm.DB) {
	if result.Error != nil {
		log.Fatal(result.Error)
	}
}
