package organise

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/internal/messages"
)

// The functions behind the page word their errors for the commands, with flags and the keys of election.toml. This file
// puts the page's labels in their place. All the rest stays as it is, in English.

// A problem is an error as the page shows it.
type problem struct {
	Text, Language string
	// Field is the id of the control at fault, if that is known.
	Field string
}

func (r *request) explain(err error) *problem {
	if err == nil {
		return nil
	}
	if own, ok := errors.AsType[refusal](err); ok {
		return &problem{Text: own.text, Language: r.words.Code(), Field: own.field}
	}
	p, text := &problem{Language: "en"}, strings.TrimPrefix(err.Error(), r.folder.Path(folder.Plan)+": ")
	if at := keyAtFault.FindStringSubmatch(text); at != nil && r.optionalText("key."+at[2]) != "" {
		text, p.Field = r.text("key."+at[2])+": "+tomlAdvice.ReplaceAllString(text[len(at[0]):], ""), at[2]
		if number, err := strconv.Atoi(at[1]); err == nil {
			text = r.words.Text("vote.question", "number", at[1]) + ". " + text
			p.Field = fmt.Sprintf("questions-%d-%s", number-1, at[2])
		}
	}
	p.Text = r.reword(text)
	return p
}

var (
	keyAtFault = regexp.MustCompile(`^(?:question (\d+): )?(?:officer\.|trustees\.)?([a-z_]+): `)
	tomlAdvice = regexp.MustCompile(`; [^;]* = [^;]*$`)
	flag       = regexp.MustCompile(`--[a-z]+(?:-[a-z]+)*`)
	runAgain   = regexp.MustCompile(`(?i)\brun (?:the (?:same )?command|it|this) again`)
)

// reword makes sentences of an error's or a note's lines, and names each flag by the label of its control.
func (r *request) reword(text string) string {
	text = flag.ReplaceAllStringFunc(text, func(name string) string {
		key := strings.ReplaceAll(name[2:], "-", "_")
		if label := cmp.Or(r.optionalText("flag."+key), r.optionalText("members.use_"+key)); label != "" {
			return "“" + label + "”"
		}
		return name
	})
	text = runAgain.ReplaceAllStringFunc(text, func(words string) string {
		return map[byte]string{'R': "Press", 'r': "press"}[words[0]] + " the button again"
	})
	return messages.Sentence(strings.ReplaceAll(text, r.folder.Dir+string(filepath.Separator), ""))
}
