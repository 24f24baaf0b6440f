package aggregate

import (
	"iter"
	"math/bits"
	"slices"
)

// slotSet is a bit set that stores only the words with a bit set, in ascending order.
type slotSet []slotWord

type slotWord struct{ index, bits uint32 }

func (s slotSet) find(slot int32) (at int, found bool) {
	index := uint32(slot / 32)
	if last := len(s) - 1; last >= 0 && s[last].index == index {
		return last, true
	}
	return slices.BinarySearchFunc(s, index, func(w slotWord, index uint32) int { return int(w.index) - int(index) })
}

func (s slotSet) has(slot int32) bool {
	at, found := s.find(slot)
	return found && s[at].bits&(1<<(slot%32)) != 0
}

// add reports whether the slot is new.
func (s *slotSet) add(slot int32) bool {
	at, found := s.find(slot)
	if !found {
		*s = slices.Insert(*s, at, slotWord{index: uint32(slot / 32)})
	}
	word, bit := &(*s)[at], uint32(1)<<(slot%32)
	isNew := word.bits&bit == 0
	word.bits |= bit
	return isNew
}

func (s slotSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, word := range s {
			for rest := word.bits; rest != 0; rest &= rest - 1 {
				if !yield(32*int(word.index) + bits.TrailingZeros32(rest)) {
					return
				}
			}
		}
	}
}
