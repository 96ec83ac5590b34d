package load

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"ddemos/internal/node/codesfile"
	"ddemos/internal/rehearsal"
)

// symbols are all that codes and receipts are printed with, and joined with.
const symbols = `0123456789 ",`

// joint stands between the codes of a ranking, and between their receipts, as it does in a list of JSON.
const joint = `","`

// Choices holds the line, or the ranking, that each voter will cast. It packs two symbols to a byte, so that ten
// million take under 500 MB, and has no pointers, so that the garbage collector need not scan them during a
// measurement.
type Choices struct {
	codeSize, receiptSize int
	// rows has for each voter the option or first choice, the code and the receipt.
	rows []byte
}

// NewChoices makes room for count choices, whose texts have these lengths.
func NewChoices(count, codeSize, receiptSize int) *Choices {
	c := &Choices{codeSize: codeSize, receiptSize: receiptSize}
	c.rows = make([]byte, count*c.rowSize())
	return c
}

func packedSize(size int) int { return (size + 1) / 2 }

func (c *Choices) rowSize() int { return 1 + packedSize(c.codeSize) + packedSize(c.receiptSize) }

func (c *Choices) row(voter int) []byte { return c.rows[voter*c.rowSize():][:c.rowSize()] }

// Set stores a voter's choice. Voters and options count from 0.
func (c *Choices) Set(voter, option int, code, receipt string) error {
	row := c.row(voter)
	clear(row)
	row[0] = byte(option)
	if len(code) != c.codeSize || len(receipt) != c.receiptSize ||
		!pack(row[1:], code) || !pack(row[1+packedSize(c.codeSize):], receipt) {
		return errors.New("a code or receipt is not printed like the others")
	}
	return nil
}

func (c *Choices) option(voter int) int { return int(c.row(voter)[0]) }

// print writes a voter's code and receipt into slices of their lengths.
func (c *Choices) print(voter int, code, receipt []byte) {
	row := c.row(voter)
	unpack(code, row[1:])
	unpack(receipt, row[1+packedSize(c.codeSize):])
}

func pack(packed []byte, text string) bool {
	for i := range len(text) {
		n := strings.IndexByte(symbols, text[i])
		if n < 0 {
			return false
		}
		packed[i/2] |= byte(n) << (i % 2 * 4)
	}
	return true
}

func unpack(text, packed []byte) {
	for i := range text {
		text[i] = symbols[packed[i/2]>>(i%2*4)&15]
	}
}

// drawChoices draws count of the ballots, and a part and an option on each. It reads them by serial, which suits
// the disk, and stores them in random order, as real voters come.
func drawChoices(ctx context.Context, read func(int) (*codesfile.Ballot, error), ballots, count int) (*Choices, error) {
	var c *Choices
	for serial, drawn := 1, 0; drawn < count; serial++ {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		// Taking each with the chance "still needed / still left" draws every set of ballots equally often.
		if rand.IntN(ballots-serial+1) >= count-drawn {
			continue
		}
		ballot, err := read(serial)
		if err != nil {
			return nil, err
		}
		line := drawVote(ballot.Parts[rand.IntN(2)][0])
		if line.Option == 0 {
			return nil, fmt.Errorf("serial %d has a damaged row", serial)
		}
		if c == nil {
			c = NewChoices(count, len(line.Code), len(line.Receipt))
		}
		place := rand.IntN(drawn + 1) // This shuffles the choices as they are stored.
		copy(c.row(drawn), c.row(place))
		if err := c.Set(place, line.Option-1, line.Code, line.Receipt); err != nil {
			return nil, fmt.Errorf("serial %d: %w", serial, err)
		}
		drawn++
	}
	return c, nil
}

// drawVote draws one of a part's lines or, if they have ranks, a whole ranking as one line with its first choice.
func drawVote(lines []codesfile.Line) codesfile.Line {
	drawn := rehearsal.DrawVote(lines, max(lines[len(lines)-1].Rank, 1))
	vote := drawn[0]
	for _, line := range drawn[1:] {
		vote.Code, vote.Receipt = vote.Code+joint+line.Code, vote.Receipt+joint+line.Receipt
	}
	return vote
}
