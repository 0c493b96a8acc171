package source

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
)

// Feed is one stream of pairs into a view. Its private copy has one row for each pair.
type Feed struct {
	// Name is that of the private copy, and Number marks the feed's notes.
	Name   string
	Number int
	// Dst is nil where a row has one end.
	Src, Dst *End
	Readings []Reading
	Measures Measures
	Reader   Reader

	faults []refusal.Reason
	log    Log
}

// Reading is one direction in which a row counts. Prefix starts the names of its state and weight.
type Reading struct {
	Src, Dst *End
	Prefix   string
}

// Measure is a value of the private copy: an aggregate of one of the reader's columns over a pair's rows.
type Measure struct {
	Name, Aggregate, From string
	// Large is set by the feed for a sum of the user's numbers, which may pass 64 bits.
	Large bool
}

// Of returns the measure's aggregate of a term.
func (m Measure) Of(numbers Arithmetic, term string) string {
	if m.Large {
		return numbers.Sum(term)
	}
	return m.Aggregate + "(" + term + ")"
}

// Measures always starts with the one called weight.
type Measures []Measure

// List gives the names, each after a prefix.
func (m Measures) List(prefix string) string {
	names := make([]string, len(m))
	for i := range m {
		names[i] = prefix + m[i].Name
	}
	return strings.Join(names, ", ")
}

// Named returns a measure, which has no Aggregate if the feed lacks it.
func (m Measures) Named(name string) Measure {
	if i := slices.IndexFunc(m, func(measure Measure) bool { return measure.Name == name }); i >= 0 {
		return m[i]
	}
	return Measure{Name: name}
}

func newFeed(number int, spec Spec, log Log, numbers Arithmetic) *Feed {
	f := &Feed{
		Name: string(spec.Source.Role), Number: number, Src: newEnd("src", spec.Source.SrcIsRule),
		Measures: slices.Clone(spec.Measures), faults: faultsOf(spec, numbers), log: log,
	}
	if spec.Source.Dst != "" {
		f.Dst = newEnd("dst", spec.Source.DstIsRule)
	}
	if f.Measures == nil {
		f.Measures = Measures{{Name: "weight", Aggregate: "min", From: "weight"}}
	}
	for i, m := range f.Measures {
		f.Measures[i].Large = m.Aggregate == "sum" && spec.Weighs() && !numbers.Real
	}
	f.Readings = []Reading{{f.Src, f.Dst, ""}}
	if spec.BothWays {
		f.Readings = append(f.Readings, Reading{f.Dst, f.Src, ""})
	} else if spec.Source.ReverseWeight != "" {
		f.Readings = append(f.Readings, Reading{f.Dst, f.Src, backPrefix})
	}
	return f
}

// Ends returns the one or two ends of the feed's pairs.
func (f *Feed) Ends() []*End {
	if f.Dst == nil {
		return []*End{f.Src}
	}
	return []*End{f.Src, f.Dst}
}

// Declares reports whether a row with one NULL end still names its other. Its pair is then that end, twice.
func (f *Feed) Declares() bool { return f.Dst != nil && f.Dst.Space == f.Src.Space }

// Copy is all that a program knows of a feed.
type Copy struct {
	Name string
	// Dst is nil where a row has one end.
	Src, Dst *End
	Measures Measures
	// Faults lists what can be wrong with a row.
	Faults []refusal.Reason
}

// Copies returns what a program knows of each feed.
func (s Set) Copies() []Copy {
	copies := make([]Copy, len(s.Feeds))
	for i, f := range s.Feeds {
		copies[i] = Copy{f.Name, f.Src, f.Dst, f.Measures, f.faults}
	}
	return copies
}
