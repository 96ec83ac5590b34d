package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/host"
	"ddemos/deploy"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
)

func deployCommand() *cobra.Command {
	var o deploy.Options
	var out, subnet string
	cmd := &cobra.Command{
		Use:   "deploy DIR... --out FILES",
		Short: "Write a Compose file, Kubernetes manifests and alert rules for nodes",
		Long: `Writes the files that run the node of each folder in a container. Given set-up's
whole output, it covers all cores, boards and gateways. Addresses come from
election.json and node.toml; the files hold no secret.

  FILES/compose.yaml            a service for each node
  FILES/.env                    its project's name, which is this election's own
  FILES/kubernetes/NODE.yaml    all that one node's operator applies
  FILES/alerts.yaml             rules for Prometheus

The Kubernetes manifests are checked against the API types, but have not met a
real cluster.`,
		Example: "  ddemos deploy core-2 --out files --image registry.example.org/ddemos:1.0",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) (err error) {
			if subnet != "" {
				if o.Subnet, err = netip.ParsePrefix(subnet); err != nil {
					return exit.Usagef("--subnet: %q is not a network; write it like 10.77.0.0/24", subnet)
				}
			}
			for i, dir := range dirs {
				if filepath.Base(dir) == nodedir.ManifestFile {
					dirs[i] = filepath.Dir(dir)
				}
			}
			paths, remarks, err := deploy.Write(dirs, out, o)
			for _, path := range paths {
				fmt.Fprintln(cmd.OutOrStdout(), path)
			}
			for _, remark := range remarks {
				fmt.Fprintln(cmd.ErrOrStderr(), remark)
			}
			return err
		},
	}
	imageFlag(cmd, &o.Image)
	cmd.Flags().StringVar(&out, "out", "", "the `folder` to write")
	cmd.Flags().StringVar(&subnet, "subnet", "",
		"Compose: put all nodes on this private `network` of one machine, at election.json's addresses")
	cmd.Flags().StringVar(&o.Monitoring, "monitoring", "monitoring",
		"Kubernetes: the `namespace` that may reach the operators' ports")
	_ = cmd.MarkFlagRequired("out")
	cmd.AddCommand(setupJobCommand(), auditJobCommand(), awaitCommand(), prestartCommand())
	return cmd
}

func imageFlag(cmd *cobra.Command, image *string) {
	cmd.Flags().StringVar(image, "image", "ddemos:local", "the container image's `name`")
}

// jobCommand gives cmd the flags of a Kubernetes job, and has it print the manifest that write makes from them.
func jobCommand(cmd *cobra.Command, write func(job deploy.Job, args []string) ([]byte, error)) *cobra.Command {
	var job deploy.Job
	imageFlag(cmd, &job.Image)
	cmd.Flags().IntVar(&job.Shards, "shards", 8, "the number of pods")
	cmd.Flags().StringVar(&job.Claim, "claim", "", "the `name` of a ReadWriteMany volume claim")
	cmd.Flags().IntVar(&job.User, "user", 65532, "the `number` of the user who owns the claim's files")
	_ = cmd.MarkFlagRequired("claim")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		manifest, err := write(job, args)
		if err == nil {
			_, err = cmd.OutOrStdout().Write(manifest)
		}
		return err
	}
	return cmd
}

func setupJobCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "setup-job --claim NAME",
		Short:   "Print a Kubernetes Indexed Job that makes the ballots of a prepared set-up",
		Example: "  ddemos deploy setup-job --claim work --shards 16 --user $(id -u) | kubectl apply -f -",
		Args:    cobra.NoArgs,
	}
	workKey := cmd.Flags().String("work-key-secret", "",
		"the `name` of a Secret whose entry \"key\" is set-up's --work-key")
	return jobCommand(cmd, func(job deploy.Job, _ []string) ([]byte, error) { return job.Setup(*workKey) })
}

func auditJobCommand() *cobra.Command {
	return jobCommand(&cobra.Command{
		Use:     "audit-job election.json --claim NAME",
		Short:   "Print a Kubernetes Indexed Job that audits an election from its boards",
		Example: "  ddemos deploy audit-job election.json --claim findings --shards 16 | kubectl apply -f -",
		Args:    cobra.ExactArgs(1),
	}, func(job deploy.Job, args []string) ([]byte, error) {
		m, err := loadManifest(args[0])
		if err != nil {
			return nil, err
		}
		return job.Audit(m)
	})
}

func awaitCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "await DIR",
		Short: "Wait until a node's folder is there, as a pod does before it first starts",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := args[0]
			for first := true; ; first = false {
				if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
					_, err := nodedir.Open(dir)
					return err
				}
				if first {
					fmt.Fprintf(cmd.ErrOrStderr(), "Waiting for %s. Send it with: ddemos unseal /dev/stdin --out %[1]s\n"+
						"If this is a core that has taken votes, send nothing: an old copy of a core is a faulty core.\n", dir)
				}
				if !retry.Sleep(cmd.Context(), time.Second) {
					return exit.NotYetf("%s has not arrived", dir)
				}
			}
		},
	}
}

func prestartCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "prestart DIR",
		Short: "Give a node its files and wait for the clock, as the systemd unit does before each start",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			host.Prestart(cmd.Context(), args[0], cmd.ErrOrStderr())
			return nil
		},
	}
}
