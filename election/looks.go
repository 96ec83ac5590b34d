package election

import (
	"fmt"

	"ddemos/internal/sys/visible"
)

// checkLooks refuses texts that differ only in ways that a voter cannot see. It is for set-up alone: what is invisible
// changes with the version of Unicode, and that must not decide whether a stored manifest opens.
func (d *Definition) checkLooks() error {
	if visible.Text(d.Title) == "" {
		return fmt.Errorf("title: %+q has only invisible characters; write some text", d.Title)
	}
	var texts []string
	for i, q := range d.Questions {
		if err := tellApart(q.Options); err != nil {
			return fmt.Errorf("question %d: options: %w", i+1, err)
		}
		texts = append(texts, q.Text)
	}
	if err := tellApart(texts); err != nil {
		return fmt.Errorf("question: %w", err)
	}
	return nil
}

// tellApart lets the very same text pass, since two questions may have one wording and the organiser can see that.
func tellApart(texts []string) error {
	seen := map[string]int{}
	for i, text := range texts {
		for _, look := range visible.Looks(text) {
			first, ok := seen[look]
			switch {
			case look == "":
				return fmt.Errorf("%d has only invisible characters (%+q); write some text", i+1, text)
			case ok && texts[first] != text:
				return fmt.Errorf("%d and %d look alike (%+q and %+q); make them differ in a way that voters can see",
					first+1, i+1, texts[first], text)
			}
			seen[look] = i
		}
	}
	return nil
}
