package table

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"

	"github.com/geostray/geostray/pipeline"
)

// repeats lists the ids that a batch had in several rows.
type repeats struct{ same, conflicts []repeat }

type repeat struct {
	id   string
	rows []int
}

// mergeRepeats leaves one row per id, in the place of its first. Rows that
// agree wherever both have a value are merged; of conflicting ones, the batch
// keeps the fullest and excludes it from the checks.
func mergeRepeats(b *pipeline.Batch) repeats {
	groups := findRepeats(b.ID)
	if len(groups) == 0 {
		return repeats{}
	}
	var found repeats
	table, drop, reasons := columnsOfBatch(b), make([]bool, b.Len()), map[string]string{}
	for _, group := range groups {
		ranked := slices.SortedFunc(slices.Values(group.rows), table.compare)
		if subject := table.conflict(group.rows); subject != "" {
			found.conflicts = append(found.conflicts, group)
			reasons[group.id] = fmt.Sprintf("%d rows have this id and differ in %s", len(group.rows), subject)
			ranked = ranked[:1]
		} else if table.overlap(group.rows) {
			found.same = append(found.same, group)
		}
		table.merge(group.rows[0], ranked)
		for _, row := range group.rows[1:] {
			drop[row] = true
		}
	}
	table.remove(drop)
	if len(reasons) > 0 {
		b.Excluded = map[int]string{}
		for row, id := range b.ID {
			if reason, ok := reasons[id]; ok {
				b.Excluded[row] = reason
			}
		}
	}
	if len(found.same) > 0 {
		b.Warnings = append(b.Warnings, "repeated rows were kept once: "+listIDs(found.same))
	}
	if len(found.conflicts) > 0 {
		b.Warnings = append(b.Warnings, "ids with conflicting rows stay unchecked: "+listIDs(found.conflicts))
	}
	return found
}

func listIDs(list []repeat) string {
	ids := make([]string, len(list))
	for i, r := range list {
		ids[i] = r.id
	}
	slices.Sort(ids)
	return abridge(ids, 5)
}

// findRepeats groups the rows of repeated ids. Its hash table takes a fifth of
// the memory of a map: a slot holds row+1, or 0 if it is free. The bits that rows
// do not need hold a part of the hash, which spares most comparisons of texts.
func findRepeats(ids []string) []repeat {
	if isAscending(ids) {
		return nil
	}
	rowBits := bits.Len(uint(len(ids)))
	slots, seed := make([]uint32, 2<<rowBits), maphash.MakeSeed()
	mask, rowMask := uint64(len(slots)-1), uint32(1)<<rowBits-1
	var groups []repeat
	groupOf := map[int]int{}
	for row, id := range ids {
		hash := maphash.String(seed, id)
		at, tag := hash&mask, uint32(hash>>32)&^rowMask
		for slots[at] != 0 && (slots[at]&^rowMask != tag || ids[slots[at]&rowMask-1] != id) {
			at = (at + 1) & mask
		}
		if slots[at] == 0 {
			slots[at] = tag | uint32(row+1)
			continue
		}
		first := int(slots[at]&rowMask) - 1
		if _, ok := groupOf[first]; !ok {
			groupOf[first], groups = len(groups), append(groups, repeat{id, []int{first}})
		}
		group := &groups[groupOf[first]]
		group.rows = append(group.rows, row)
	}
	return groups
}

func isAscending(ids []string) bool {
	for row := 1; row < len(ids); row++ {
		if ids[row-1] >= ids[row] {
			return false
		}
	}
	return true
}

// batchColumns gives uniform access to the columns of a batch.
type batchColumns struct {
	texts    []*[]string
	numbers  []*[]float64
	subjects []string // of the numbers
	batch    *pipeline.Batch
}

func columnsOfBatch(b *pipeline.Batch) batchColumns {
	t := batchColumns{batch: b, numbers: []*[]float64{&b.X, &b.Y}, subjects: []string{"the position", "the position"}}
	t.texts = slices.DeleteFunc([]*[]string{&b.ID, &b.Name, &b.Group, &b.Class}, func(texts *[]string) bool { return *texts == nil })
	if b.Alt != nil {
		t.numbers, t.subjects = append(t.numbers, &b.Alt), append(t.subjects, "the altitude")
	}
	byName := make([]int, len(b.Values)) // so that the order of columns does not matter either
	for v := range byName {
		byName[v] = v
	}
	slices.SortFunc(byName, func(v, w int) int { return cmp.Compare(b.Variables[v], b.Variables[w]) })
	for _, v := range byName {
		t.numbers, t.subjects = append(t.numbers, &b.Values[v]), append(t.subjects, b.Variables[v])
	}
	return t
}

// compare orders rows by their content, the fullest first.
func (t batchColumns) compare(a, b int) int {
	gaps, order := 0, 0
	for _, numbers := range t.numbers {
		x, y := (*numbers)[a], (*numbers)[b]
		if math.IsNaN(x) {
			gaps++
		}
		if math.IsNaN(y) {
			gaps--
		}
		order = cmp.Or(order, cmp.Compare(x, y))
	}
	for _, texts := range t.texts {
		order = cmp.Or(order, cmp.Compare((*texts)[b], (*texts)[a]))
	}
	return cmp.Or(gaps, order)
}

// conflict names a quantity of which the rows have different values, if any.
// Names may differ: spellings do.
func (t batchColumns) conflict(rows []int) string {
	for i, numbers := range t.numbers {
		if differ(*numbers, rows, math.IsNaN) {
			return t.subjects[i]
		}
	}
	if t.batch.Group != nil && differ(t.batch.Group, rows, isEmpty) {
		return "the neighborhood"
	}
	if t.batch.Class != nil && differ(t.batch.Class, rows, isEmpty) {
		return "the class"
	}
	return ""
}

// overlap reports whether rows that agree repeat a reading, rather than complete each other.
func (t batchColumns) overlap(rows []int) bool {
	readings := 0
	for _, values := range t.batch.Values {
		known := 0
		for _, row := range rows {
			if !math.IsNaN(values[row]) {
				known++
			}
		}
		readings += known
		if known > 1 {
			return true
		}
	}
	return readings == 0
}

// merge gives the target row the first value that the rows have in each column.
func (t batchColumns) merge(target int, rows []int) {
	for v, below := range t.batch.Below {
		if below != nil {
			values := t.batch.Values[v]
			value := firstKnown(values, rows, math.IsNaN)
			below[target] = slices.ContainsFunc(rows, func(row int) bool { return below[row] && values[row] == value })
		}
	}
	for _, numbers := range t.numbers {
		(*numbers)[target] = firstKnown(*numbers, rows, math.IsNaN)
	}
	for _, texts := range t.texts {
		(*texts)[target] = firstKnown(*texts, rows, isEmpty)
	}
}

func (t batchColumns) remove(drop []bool) {
	for v, below := range t.batch.Below {
		t.batch.Below[v] = without(below, drop)
	}
	for _, numbers := range t.numbers {
		*numbers = without(*numbers, drop)
	}
	for _, texts := range t.texts {
		*texts = without(*texts, drop)
	}
}

func isEmpty(text string) bool { return text == "" }

func firstKnown[T any](cells []T, rows []int, unknown func(T) bool) T {
	for _, row := range rows {
		if !unknown(cells[row]) {
			return cells[row]
		}
	}
	return cells[rows[0]]
}

func differ[T comparable](cells []T, rows []int, unknown func(T) bool) bool {
	first := firstKnown(cells, rows, unknown)
	return slices.ContainsFunc(rows, func(row int) bool { return !unknown(cells[row]) && cells[row] != first })
}

func without[T any](cells []T, drop []bool) []T {
	kept := cells[:0]
	for row, value := range cells {
		if !drop[row] {
			kept = append(kept, value)
		}
	}
	return kept
}
