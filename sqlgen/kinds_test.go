package sqlgen

import (
	"reflect"
	"strings"
	"testing"
)

func TestEveryOptionOfAKindIsAFieldOfDefinition(t *testing.T) {
	for _, r := range registry {
		for _, field := range reflect.VisibleFields(reflect.TypeOf(r.empty()).Elem()) {
			ours, found := reflect.TypeFor[Definition]().FieldByName(field.Name)
			if !field.Anonymous && (!found || ours.Type.Kind() != field.Type.Kind()) {
				t.Errorf("kind %s declares %s %s, and Definition does not", r.name, field.Name, field.Type)
			}
		}
	}
}

func TestTheHelpNamesEveryKind(t *testing.T) {
	field, _ := reflect.TypeFor[Definition]().FieldByName("Kind")
	listed, _, _ := strings.Cut(field.Tag.Get("help"), " (")
	var names []string
	for _, name := range allKinds() {
		names = append(names, string(name))
	}
	if want := strings.Join(names, ", "); strings.Replace(listed, " or ", ", ", 1) != want {
		t.Errorf("the help of kind lists %q, and the registry %q", listed, want)
	}
}
