package smpp

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// Each story lists arrivals as "second:part", where a letter and a number make a part: o2 is part 2 of the old text.
// The reader waits as the Joiner tells it to. It takes what still stands, shown with its older parts in brackets.
func TestWhichPartsMakeAText(t *testing.T) {
	for _, c := range []struct {
		total       byte
		story, want string
	}{
		{2, "0:n1 0:n2", "n1n2"},
		{2, "0:n2 0:n1", "n1n2"},
		{2, "0:n1 5:n2", "n1n2"},
		{2, "0:n1 0:n1 0:n2 0:n2", "n1n2"},
		{2, "0:n2 0:n1 1:n2 1:n1", "n1n2"},
		{2, "0:o2 0:n1 0:n2", "n1n2"},
		{2, "0:o2 2:n1 2:n2", "n1n2"},
		{2, "0:o2 2:n1 4.5:n2", "n1n2"},
		{2, "0:o2 100:n1 108:n2", "n1n2"},
		{2, "0:o2 100:n2 100:n1", "n1n2"},
		{2, "0:o2 100:n1 100:n1 100:o2 100:n2", "n1n2"},
		{2, "0:o1 2:n2 2:n1", "n1n2"},
		{2, "0:o1 100:n1 100:n2", "n1n2"},
		{2, "0:o1 0:o2 1:o2 20:n1 20:n2", "o1o2 n1n2"},
		{2, "0:n2 100:n1 100:n2", "n1n2"},
		{3, "0:o2 0:o3 20:n1 21:n2 22:n3", "n1n2n3"},
		{3, "0:o3 20:n1 21:n2 22:n3", "n1n2n3"},
		{3, "0:o3 0:o2 20:n1 20:n3 20:n2", "n1n2n3"},
		{3, "0:o1 0:o2 20:n1 20:n3", ""},
		{3, "0:o2 0:o1 20:n2 20:n3", ""},
		{2, "0:o2 100:n1", "n1o2[o2]"},
		{2, "0:o1 100:n2", "o1n2[o1]"},
		{2, "0:o2 100:n1 120:n2", "n1o2[o2] n1n2"},
	} {
		var j Joiner
		var got []string
		var text *Text
		var due time.Time
		take := func(now time.Time) {
			if text == nil || now.Before(due) {
				return
			}
			if j.Stands(text) && text.Older == "" {
				got = append(got, text.Body)
				j.Forget(text)
			} else if j.Stands(text) {
				got = append(got, text.Body+"["+text.Older+"]")
			}
			text = nil
		}
		for arrival := range strings.FieldsSeq(c.story) {
			var second float64
			var body string
			if _, err := fmt.Sscanf(arrival, "%g:%s", &second, &body); err != nil {
				t.Fatal(err)
			}
			now := time.Time{}.Add(time.Duration(second * float64(time.Second)))
			take(now)
			if whole, _ := j.Add(part("1", c.total, body[1]-'0', body), now); whole != nil {
				text, due = whole, now.Add(whole.Wait)
			}
		}
		take(due)
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s gave %q, want %q", c.story, got, c.want)
		}
	}
}

func TestTheLastPartAgainNeedsNoWaitHoweverLate(t *testing.T) {
	var j Joiner
	var now time.Time
	_, _ = j.Add(part("1", 2, 1, "ab"), now)
	_, _ = j.Add(part("1", 2, 2, "cd"), now)
	if text, _ := j.Add(part("1", 2, 2, "cd"), now.Add(5*time.Minute)); text.Wait != 0 || text.Older != "" {
		t.Errorf("got %+v", text)
	}
}
