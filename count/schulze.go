package count

import "slices"

// Schulze is how a count by Schulze's method went.
type Schulze struct {
	// Pairwise[a-1][b-1] is the weight that ranks option a above option b. An option that is ranked is above all that are
	// not.
	Pairwise [][]int `json:"pairwise,omitempty"`
	// Order has first the options that none beats, then those that only these beat, and so on. One option beats another
	// if its strongest path to it is stronger than the strongest path back.
	Order [][]int `json:"order,omitempty"`
}

func (c Contest) schulze() Outcome {
	o, standing := undecided(c.Seats), c.standing()
	o.Pairwise = c.pairwise()
	paths := strongestPaths(o.Pairwise)
	beats := func(a, b int) bool { return paths[a-1][b-1] > paths[b-1][a-1] }
	above, below := make([]int, c.Options+1), make([]int, c.Options+1) // how many beat an option, and how many it beats
	for _, a := range standing {
		for _, b := range standing {
			if beats(a, b) {
				below[a]++
				above[b]++
			}
		}
	}

	// Beating is transitive, so whoever beats an option has fewer above it, and gets its depth first.
	depth := make([]int, c.Options+1)
	for _, b := range slices.SortedFunc(slices.Values(standing), func(a, b int) int { return above[a] - above[b] }) {
		for _, a := range standing {
			if beats(a, b) {
				depth[b] = max(depth[b], depth[a]+1)
			}
		}
	}
	o.Order = levels(standing, func(a, b int) int { return depth[a] - depth[b] })

	// An option can be level with two others of which one beats the other, so the groups of Order do not settle the seats.
	// An option wins if it has a seat however the ties are broken, and is tied if that depends on how.
	for _, option := range slices.Concat(o.Order...) {
		if worstPlace := len(standing) - below[option]; worstPlace <= c.Seats {
			o.Winners, o.SeatsLeft = append(o.Winners, option), o.SeatsLeft-1
		} else if above[option] < c.Seats {
			o.Tied = append(o.Tied, option)
		}
	}
	return o
}

// pairwise takes time by the length of each ranking, and not by the number of options: the papers that put a above b
// are all that rank a, less those that rank b before it. A withdrawn option's row and column are 0.
func (c Contest) pairwise() [][]int {
	ranking, behind, pairwise := make([]int, c.Options), square(c.Options), square(c.Options)
	for _, bundle := range c.Bundles {
		for i, a := range bundle.Choices {
			ranking[a-1] += bundle.Papers
			for _, b := range bundle.Choices[:i] {
				behind[a-1][b-1] += bundle.Papers
			}
		}
	}
	standing := c.standing()
	for _, a := range standing {
		for _, b := range standing {
			if a != b {
				pairwise[a-1][b-1] = ranking[a-1] - behind[a-1][b-1]
			}
		}
	}
	return pairwise
}

// strongestPaths is Floyd and Warshall's algorithm. A link from a to b exists if a wins their pair, and is as strong as
// a's votes in it. A path is as strong as its weakest link.
func strongestPaths(pairwise [][]int) [][]int {
	paths := square(len(pairwise))
	for a, row := range pairwise {
		for b, votes := range row {
			if votes > pairwise[b][a] {
				paths[a][b] = votes
			}
		}
	}
	for via, onward := range paths {
		for _, row := range paths {
			if first := row[via]; first > 0 {
				for b, second := range onward {
					row[b] = max(row[b], min(first, second))
				}
			}
		}
	}
	return paths
}

func square(n int) [][]int {
	rows := make([][]int, n)
	for i := range rows {
		rows[i] = make([]int, n)
	}
	return rows
}
