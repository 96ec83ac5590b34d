package deploy

import (
	"errors"

	"ddemos/election"
	"ddemos/internal/sys/exit"
)

const (
	// maxShards is Kubernetes' limit for a Job with a retry limit per index.
	maxShards = 100_000
	// maxConfigMap is Kubernetes' limit for a ConfigMap's data.
	maxConfigMap = 1 << 20
)

// Job says how to split work over the pods of a Kubernetes Indexed Job.
type Job struct {
	Image  string
	Shards int
	// Claim names a PersistentVolumeClaim that all the pods can write at once.
	Claim string
	// User is the number of the user whose files the claim holds.
	User int
}

func (j Job) check() error {
	switch {
	case j.Shards < 1 || j.Shards > maxShards:
		return exit.Usagef("--shards: %d is not from 1 to %d", j.Shards, maxShards)
	case j.User < 1 || j.User > 1<<31-1:
		return exit.Usagef("--user: %d is not the number of a user other than root", j.User)
	}
	return errors.Join(checkImage(j.Image), checkName("--claim", j.Claim))
}

// Setup is the manifest that makes the ballots of a set-up prepared in the claim's
// folder "out". workKey names the Secret with its work key, or is empty.
func (j Job) Setup(workKey string) ([]byte, error) {
	err := j.check()
	if workKey != "" {
		err = errors.Join(err, checkName("--work-key-secret", workKey))
	}
	if err != nil {
		return nil, err
	}
	return render("setup.yaml", struct {
		Job
		WorkKey string
	}{j, workKey})
}

// Audit is the manifest that audits an election from its boards, and merges the findings.
func (j Job) Audit(m *election.Manifest) ([]byte, error) {
	if err := j.check(); err != nil {
		return nil, err
	}
	data, err := m.Encode()
	switch {
	case err != nil:
		return nil, err
	case len(m.Network.Boards) == 0:
		return nil, exit.Usagef("this election.json has no addresses, like the copy in a record; " +
			"use the one that the organiser published")
	case len(data) > maxConfigMap:
		return nil, exit.Usagef("election.json is over the %d MiB that a ConfigMap holds; "+
			"run \"ddemos audit --shard\" on ordinary machines", maxConfigMap>>20)
	}
	return render("audit.yaml", struct {
		Job
		Election []byte
	}{j, data})
}
