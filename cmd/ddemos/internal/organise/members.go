package organise

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"ddemos/authority"
	"ddemos/authority/roll"
	"ddemos/cmd/ddemos/internal/organise/folder"
)

const membersName = "members"

// How many of the first and of the last members are shown, and how many faulty rows.
const shownMembers, shownFaults = 5, 200

var membersStep = step{name: membersName, needs: beforeSetup, show: showMembers,
	done: func(r *request) bool { return r.begun() || r.memberCount() > 0 },
	actions: map[string]action{"upload": uploadRoll, "paste": pasteRoll, "columns": chooseColumns,
		"unnamed": chooseUnnamed}}

type membersView struct {
	File, Version string
	Roll          *roll.Roll
	Options       roll.Options
	Uses          []string
	// Unread is why the file as a whole cannot be read, and Faults are the rows to correct.
	Unread *problem
	// Unfit is why these members do not suit the questions.
	Unfit      *problem
	Faults     roll.Faults
	FaultCount int
	Sample     []roll.Voter
	// Unnamed is the number of ballots of an election without a roll.
	Unnamed int
}

// Used lists the uses that some column has.
func (v membersView) Used() []string {
	return slices.DeleteFunc(slices.Clone(v.Uses), func(use string) bool {
		// A name may also come from beside an e-mail address.
		return use != "name" && !slices.ContainsFunc(v.Roll.Sources, func(s roll.Source) bool { return s.Use == use })
	})
}

// Cells has what a member has for each of [membersView.Used].
func (v membersView) Cells(m roll.Voter) (cells []string) {
	all := map[string]string{"id": m.ID, "name": m.Name, "email": m.Email, "phone": m.Phone, "address": m.Address,
		"group": m.Groups, "weight": string(m.Weight)}
	for _, use := range v.Used() {
		cells = append(cells, all[use])
	}
	return cells
}

// members gives nil if there is no roll.
func (r *request) members() ([]roll.Voter, error) {
	read, err := r.folder.Roll(r.Roll)
	if read == nil {
		return nil, err
	}
	return read.Voters, err
}

// memberCount is 0 unless set-up could go on with these members.
func (r *request) memberCount() int {
	if r.folder.RollFile() == "" && r.Unnamed {
		return r.draft.Voters
	}
	voters, _ := r.members()
	return len(voters)
}

func showMembers(r *request, p *page) {
	v := &membersView{File: r.folder.RollFile(), Version: r.folder.RollVersion(r.Roll), Options: r.Roll}
	if r.Unnamed {
		v.Unnamed = r.draft.Voters
	}
	for _, column := range columnsOf(&r.Roll) {
		v.Uses = append(v.Uses, column.use)
	}
	p.Members, p.Live = v, false
	var err error
	if v.Roll, err = r.folder.Roll(r.Roll); v.Roll == nil {
		return
	}
	if faults, ok := errors.AsType[roll.Faults](err); ok {
		v.Faults, v.FaultCount = faults[:min(len(faults), shownFaults)], len(faults)
	} else {
		v.Unread = r.explain(err)
	}
	if v.Sample = v.Roll.Voters; len(v.Sample) > 2*shownMembers {
		v.Sample = slices.Concat(v.Sample[:shownMembers], v.Sample[len(v.Sample)-shownMembers:])
	}
	if plan, wrong := r.described(r.draft); err == nil && wrong == nil && !r.begun() {
		if _, err = authority.Foresee(plan, authority.Options{Roll: v.Roll.Voters}, time.Now()); plan.HasGroups() &&
			len(v.Roll.Groups) == 0 {
			err = r.refuse("members.no_groups")
		}
		v.Unfit = r.explain(err)
	}
	p.Commands = []string{"ddemos roll " + v.File + rollFlags(r.Roll)}
}

func uploadRoll(r *request) error {
	files, err := r.uploads()
	if err != nil {
		return err
	}
	return r.saveRoll(files[0])
}

func pasteRoll(r *request) error {
	if r.typed("list") == "" {
		return r.refuse("members.nothing_pasted")
	}
	return r.saveRoll(upload{data: []byte(r.PostFormValue("list"))})
}

// saveRoll keeps the chosen columns for a corrected copy of the same table. In another table they would mean
// something else.
func (r *request) saveRoll(file upload) error {
	headings := func() (all []string) {
		if read, _ := r.folder.Roll(r.Roll); read != nil {
			for _, source := range read.Sources {
				all = append(all, source.Heading)
			}
		}
		return all
	}
	before := headings()
	if err := r.folder.SaveRoll(r.Context(), file.name, file.data); err != nil {
		return err
	}
	if strings.Join(before, "") != "" && slices.Equal(before, headings()) {
		return nil
	}
	return r.folder.Choose(func(c *folder.Choices) { c.Roll = roll.Options{} })
}

// A column is one use that a roll's columns can have, and the option that chooses them.
type column struct {
	use    string
	option *string
}

func columnsOf(o *roll.Options) []column {
	return []column{{"id", &o.IDColumn}, {"name", &o.NameColumn}, {"email", &o.EmailColumn}, {"phone", &o.PhoneColumn},
		{"address", &o.AddressColumn}, {"group", &o.GroupColumn}, {"weight", &o.WeightColumn}}
}

// chooseColumns sets an option only where the organiser has changed what she was shown. The reader's own choice knows
// more, such as which columns of an address share a line.
func chooseColumns(r *request) error {
	opts := r.Roll
	opts.SkipHidden = false // An empty box is not sent.
	read, _ := r.folder.Roll(r.Roll)
	if read == nil || r.typed("version") != r.folder.RollVersion(r.Roll) {
		return r.refuse("stale")
	} else if err := decode(r, &opts); err != nil {
		return err
	}
	for _, c := range columnsOf(&opts) {
		var shown, chosen []string
		for i, source := range read.Sources {
			if source.Use == c.use {
				shown = append(shown, strconv.Itoa(i+1))
			}
			if r.PostFormValue(fmt.Sprint("use-", i)) == c.use {
				chosen = append(chosen, strconv.Itoa(i+1))
			}
		}
		if opts.Sheet != r.Roll.Sheet || opts.Separator != r.Roll.Separator {
			*c.option = ""
		} else if !slices.Equal(shown, chosen) {
			*c.option = cmp.Or(strings.Join(chosen, ","), "none")
		}
	}
	return r.folder.Choose(func(c *folder.Choices) { c.Roll = opts })
}

func chooseUnnamed(r *request) error {
	var form struct{ Voters int }
	if err := cmp.Or(decode(r, &form), r.draftToChange()); err != nil {
		return err
	} else if form.Voters < 1 {
		return r.refuse("members.no_number")
	}
	if name := r.folder.RollFile(); name != "" {
		if err := r.confirm("members.unnamed_yes", r.text("members.unnamed_warning", "file", name)); err != nil {
			return err
		}
	}
	r.draft.Voters = form.Voters
	if err := r.folder.SaveDraft(r.draft); err != nil {
		return err
	}
	if err := r.folder.RemoveRoll(r.Context()); err != nil {
		return err
	}
	return r.folder.Choose(func(c *folder.Choices) { c.Unnamed = true })
}

// draftToChange refuses a later step's change to an election.toml that is missing or cannot be read.
func (r *request) draftToChange() error {
	if r.version == "" {
		return r.refuse("describe_first")
	}
	return r.unread
}

// rollFlags are the flags that give a command the same options.
func rollFlags(o roll.Options) string {
	flags := flagText("encoding", o.Encoding) + flagText("separator", o.Separator) + flagText("sheet", o.Sheet) +
		flagText("header-row", o.HeaderRow) + flagText("first-row", o.FirstRow) + flagText("last-row", o.LastRow) +
		flagText("skip-hidden", o.SkipHidden) + flagText("decimal-mark", o.DecimalMark)
	for _, c := range columnsOf(&o) {
		flags += flagText(c.use+"-column", *c.option)
	}
	return flags
}

var plainWord = regexp.MustCompile(`^[\w.,:@/-]+$`)

// flagText is a flag as a shell takes it, after a space, or nothing for a zero value.
func flagText[T string | int | bool](name string, value T) string {
	var zero T
	switch text := fmt.Sprint(value); {
	case value == zero:
		return ""
	case plainWord.MatchString(text):
		return " --" + name + "=" + text
	default:
		return " --" + name + "='" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
}
