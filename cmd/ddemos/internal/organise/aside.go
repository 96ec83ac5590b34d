package organise

import (
	"os"
	"slices"

	"ddemos/authority"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/internal/record/mirror"
)

// laterSlots are those whose jobs work on the set-up.
var laterSlots = []string{setupName, sendName, votingName, remindersSlot, resultName}

// setAside clears the way for another set-up from the same description, members and cards. It erases the secrets as
// "ddemos forget" does, and keeps all the rest.
func setAside(r *request) error {
	for _, st := range laterSlots {
		if r.jobOf(st).Running() {
			return r.refuse("busy")
		}
	}
	list, warnings := authority.UnfinishedSecrets, []string{r.text("setup.aside_warning")}
	if r.manifest != nil {
		list, warnings = authority.Secrets, append(warnings, r.text("setup.aside_ballots"))
	} else if !r.begun() {
		return r.refuse("stale")
	}
	if r.hasOfficer() {
		warnings = append(warnings, r.text("setup.aside_officer"))
	}
	secrets, err := list(r.out())
	if err == nil {
		err = r.confirm("setup.aside", warnings...)
	}
	if err != nil {
		return err
	}
	r.trial.stop()
	if secrets = slices.Concat(r.ownSecrets(), []string{r.folder.Path(folder.Spares)}, secrets); r.inTrial(r.manifest) {
		secrets = append(secrets, r.folder.Path(folder.Trial))
	}
	if err := authority.Erase(r.ctx, secrets); err != nil {
		return err
	}
	r.remember(func() {
		r.passphrases = nil
		for _, st := range laterSlots {
			delete(r.jobs, st)
		}
	})
	r.then = describeName
	if r.manifest == nil {
		return os.RemoveAll(r.out()) // Only the boards' folders can be left, and those are public.
	}
	// The output goes last, so that after a crash the election is still there to be set aside.
	return r.folder.Keep(folder.Turnout, folder.Declaration, mirror.ArchiveName, folder.Out)
}
