package sqlite

import (
	"strconv"

	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// mostSteps is the most views that the branches and loops of any program had in format 1.
const mostSteps = 36

// Former implements frame.Frame.
func (Frame) Former() []frame.Object {
	objects := []frame.Object{
		{Type: "table", Part: "numbers"}, {Type: "table", Part: "doubtful"}, {Type: "view", Part: "edit_changes"}, {Type: "view", Part: "batch_changes"},
	}
	for n := range mostSteps {
		objects = append(objects, frame.Object{Type: "view", Part: "step" + strconv.Itoa(n+1)})
	}
	return objects
}
