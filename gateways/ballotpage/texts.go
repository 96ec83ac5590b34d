package ballotpage

import (
	"encoding/json"
	"slices"
	"strings"

	"ddemos/internal/messages"
)

// An election may reword the labels. The verdicts are always built in, since the page is where a voter checks on the
// organiser. Both lists include texts that the page shares with the paper and the other channels.
var (
	labels = slices.Concat(
		keys("link.", `intro one exactly between up_to chosen search found clear nothing review review_title change
			cast later unanswered rest resend retry loading details forget forget_now claims in_order undo`),
		keys("ballot.", "yours blank weight replaces serial part code receipt"),
		keys("vote.", "question rank hours extended contact fingerprint"),
		keys("web.", "language final sending"),
		keys("language.", "name"))
	verdicts = slices.Concat(
		keys("link.verdict.", `trust elsewhere unsent counted counted_some counted_advice is_counted unfinished
			unfinished_advice no_receipt wrong_receipt refused used earlier voted_title said_voted said_cancelled
			voted_advice disputed doubt doubt_advice go_on no_marks stopped no_storage unsupported no_link bad_link
			unreachable bad_election failed type_instead forget_advice forget_warning forgotten check_wait no_majority
			check_good check_pending check_some check_none check_bad check_bad_advice good pending unvoted lost misprint
			missing other void expected lost_advice cancelled_advice not_yours claims_hint sent_here check_partly
			hidden`),
		keys("ballot.", "mixed"),
		keys("vote.", "not_open closed cancelled cancelled_advice"))
)

func keys(prefix, names string) (keys []string) {
	for name := range strings.FieldsSeq(names) {
		keys = append(keys, prefix+name)
	}
	return keys
}

func builtInLanguages() []*messages.Language {
	catalogue, err := messages.New("", nil)
	must(err)
	return catalogue.Languages()
}

// textsJSON lists the keys once, and each language's texts in that order. JSON escapes whatever could end a script.
func textsJSON(languages []*messages.Language) string {
	texts := map[string][]string{}
	for _, l := range languages {
		for _, key := range slices.Concat(labels, verdicts) {
			texts[l.Code()] = append(texts[l.Code()], l.Text(key))
		}
	}
	data, err := json.Marshal(map[string]any{"labels": labels, "verdicts": verdicts, "languages": texts})
	must(err)
	return string(data)
}
