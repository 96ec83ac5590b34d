package gateways

import "slices"

// A sorting lists the places of a vote's codes, as the voter gave them, from the lowest code to the highest.
//
// Votes are passed on sorted. A voter types her codes from the top of the paper down, options before blanks, and
// nobody further along needs that order. On a ballot of the first release it would show which codes are blanks.
type sorting []int

// sortCodes returns a sorted copy of codes, and how to undo the sorting.
func sortCodes[T any](codes []T, compare func(a, b T) int) ([]T, sorting) {
	places := make(sorting, len(codes))
	for i := range places {
		places[i] = i
	}
	slices.SortFunc(places, func(a, b int) int { return compare(codes[a], codes[b]) })
	sorted := make([]T, len(codes))
	for i, place := range places {
		sorted[i] = codes[place]
	}
	return sorted, places
}

// undo puts the receipts of the sorted codes into the voter's order. A refusal, which has none, stays as it is.
func (s sorting) undo(receipts []string) []string {
	if len(receipts) != len(s) {
		return receipts
	}
	given := make([]string, len(s))
	for i, place := range s {
		given[place] = receipts[i]
	}
	return given
}
