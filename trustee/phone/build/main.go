// Command build writes the trustee's phone application as a folder of static files. Run it inside this module:
//
//	go run ./trustee/phone/build OUTDIR
package main

import (
	"context"
	"fmt"
	"os"

	"ddemos/internal/sys/exit"
	"ddemos/trustee/internal/bundle"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: go run ./trustee/phone/build OUTDIR")
		os.Exit(exit.BadUse)
	}
	if err := bundle.Write(context.Background(), os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "building the phone application:", err)
		os.Exit(exit.Failed)
	}
}
