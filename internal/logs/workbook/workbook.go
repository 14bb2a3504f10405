// Package workbook reads the sheets of an .xlsx workbook, as ECMA-376 part 1 describes it.
//
// A sheet streams from the archive, with no temporary file, and any fault in its XML is an
// error. Numbers come as stored, not as shown, unless they are shown as times.
package workbook

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html/charset"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

const (
	// maxHeld limits the parts that are held in memory, such as the table of strings, in bytes.
	maxHeld  = 1 << 30
	mainPart = "xl/workbook.xml"
)

type book struct {
	parts   map[string]*zip.File
	strings []string
	isTime  []bool // for each style
}

func partName(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// Is reports whether the members of an archive make a workbook.
func Is(members []*zip.File) bool {
	return slices.ContainsFunc(members, func(m *zip.File) bool { return partName(m.Name) == mainPart })
}

// Sheets returns the worksheets in the members of an archive.
func Sheets(members []*zip.File) ([]tabular.Table, error) {
	b := &book{parts: map[string]*zip.File{}}
	for _, member := range members {
		b.parts[partName(member.Name)] = member
	}
	var index struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			Link string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(mainPart, &index); err != nil {
		return nil, err
	}
	targets, err := b.followLinks()
	if err != nil {
		return nil, err
	}
	if len(index.Sheets) > tabular.MaxTables {
		return nil, fmt.Errorf("has more than the limit of %d sheets; export the log as CSV", tabular.MaxTables)
	}
	var sheets []tabular.Table
	for _, s := range index.Sheets {
		if s.Link == "" {
			continue // a module of macros, kept from an older format
		}
		part := b.parts[targets[s.Link]]
		if part == nil {
			return nil, damaged(fmt.Errorf("sheet %q is missing", s.Name))
		}
		sheets = append(sheets, tabular.Table{Name: s.Name, Text: func() (io.Reader, error) { return b.text(part) }})
	}
	return sheets, nil
}

// followLinks loads the strings and the styles, and returns the part that each link leads to.
func (b *book) followLinks() (map[string]string, error) {
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := b.decode("xl/_rels/workbook.xml.rels", &links); err != nil {
		return nil, err
	}
	targets := map[string]string{}
	shared := map[string]string{"sharedStrings": "xl/sharedstrings.xml", "styles": "xl/styles.xml"}
	for _, link := range links.All {
		target := link.Target
		if !strings.HasPrefix(target, "/") {
			target = path.Join("xl", target)
		}
		targets[link.ID] = partName(target)
		shared[path.Base(link.Type)] = partName(target)
	}
	return targets, errors.Join(b.loadStrings(shared["sharedStrings"]), b.loadStyles(shared["styles"]))
}

// A richText is a string, perhaps in runs of different fonts.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t richText) String() string { return t.Plain + strings.Join(t.Runs, "") }

func (b *book) loadStrings(part string) error {
	if b.parts[part] == nil {
		return nil // A cell that needs it will say so.
	}
	var table struct {
		Items []richText `xml:"si"`
	}
	err := b.decode(part, &table)
	for _, item := range table.Items {
		b.strings = append(b.strings, item.String())
	}
	return err
}

var (
	// literals are the parts of a number format that are shown as they stand, or set a colour or locale.
	literals   = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)
	timeFields = regexp.MustCompile(`(?i):|yy|d.*m|m.*d`)
)

func (b *book) loadStyles(part string) error {
	if b.parts[part] == nil {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	err := b.decode(part, &styles)
	isTime := map[int]bool{}
	for _, builtIn := range [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}} {
		for id := builtIn[0]; id <= builtIn[1]; id++ {
			isTime[id] = true
		}
	}
	for _, f := range styles.Custom {
		isTime[f.ID] = timeFields.MatchString(literals.ReplaceAllString(strings.ReplaceAll(f.Code, `\:`, ":"), ""))
	}
	for _, f := range styles.Cells {
		b.isTime = append(b.isTime, isTime[f.ID])
	}
	return err
}

// decode reads a whole part into a struct.
func (b *book) decode(name string, into any) error {
	part := b.parts[name]
	if part == nil {
		return damaged(fmt.Errorf("%s is missing", name))
	}
	if part.UncompressedSize64 > maxHeld {
		return fmt.Errorf("has more than the limit of %d GiB in %s; export the log as CSV", maxHeld>>30, name)
	}
	content, err := part.Open()
	if err == nil {
		defer content.Close()
		err = newDecoder(content).Decode(into)
	}
	if err != nil {
		return damaged(fmt.Errorf("%s: %w", name, err))
	}
	return nil
}

func newDecoder(r io.Reader) *xml.Decoder {
	d := xml.NewDecoder(r)
	d.CharsetReader = charset.NewReaderLabel
	return d
}

func damaged(cause error) error { return tabular.Damaged("workbook", cause) }
