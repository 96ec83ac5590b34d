package load

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
)

// symbols are all that codes and receipts are printed with.
const symbols = "0123456789 "

// Choices holds one line of each voter's ballot. It packs two symbols to a byte
// and has no pointers, so ten million take under 500 MB and no collector's time.
type Choices struct {
	codeSize, receiptSize int
	// rows has for each voter the option, the code and the receipt.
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
func (c *Choices) Set(voter, option int, code, receipt []byte) error {
	row := c.row(voter)
	clear(row)
	row[0] = byte(option)
	if len(code) != c.codeSize || len(receipt) != c.receiptSize || !pack(row[1:], code) || !pack(row[1+packedSize(c.codeSize):], receipt) {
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

func pack(packed, text []byte) bool {
	for i, symbol := range text {
		n := strings.IndexByte(symbols, symbol)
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

// readChoices streams codes.csv. It draws count of the ballots, and a part and
// an option on each, in random order: real voters do not come by serial.
func readChoices(ctx context.Context, codes io.Reader, e Election, count int) (*Choices, error) {
	rows := bufio.NewScanner(codes)
	rows.Buffer(make([]byte, 1<<20), 0)
	rows.Scan() // the header
	var c *Choices
	for ballot, drawn := 0, 0; drawn < count; ballot++ {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		wanted := -1
		if rand.IntN(e.Ballots-ballot) < count-drawn {
			wanted = rand.IntN(2 * e.Options)
		}
		for line := range 2 * e.Options {
			if !rows.Scan() {
				return nil, fmt.Errorf("serial %d: %w", ballot+1, cmp.Or(rows.Err(), io.ErrUnexpectedEOF))
			}
			if line != wanted {
				continue
			}
			option, code, receipt, ok := parseRow(rows.Bytes())
			if !ok || option < 1 || option > e.Options {
				return nil, fmt.Errorf("serial %d has a damaged row", ballot+1)
			}
			if c == nil {
				c = NewChoices(count, len(code), len(receipt))
			}
			place := rand.IntN(drawn + 1) // shuffles as it fills
			copy(c.row(drawn), c.row(place))
			if err := c.Set(place, option-1, code, receipt); err != nil {
				return nil, fmt.Errorf("serial %d: %w", ballot+1, err)
			}
			drawn++
		}
	}
	return c, nil
}

func parseRow(row []byte) (option int, code, receipt []byte, ok bool) {
	fields := bytes.Split(row, []byte(","))
	if len(fields) != 6 {
		return 0, nil, nil, false
	}
	option, err := strconv.Atoi(string(fields[3]))
	return option, fields[4], fields[5], err == nil
}
