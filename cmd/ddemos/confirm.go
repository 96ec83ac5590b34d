package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/term"

	"ddemos/internal/sys/exit"
)

// confirm asks before a step that cannot be undone, unless --yes was given. It prompts only on a terminal.
func confirm(ctx context.Context, yes bool, question string) error {
	if yes {
		return nil
	}
	if !atTerminal() {
		return exit.Usagef("%s Standard input is not a terminal, so add --yes to go on", question)
	}
	fmt.Fprintf(os.Stderr, "%s [y/N] ", question)
	if answer := strings.ToLower(readLine(ctx)); answer != "y" && answer != "yes" {
		return errors.New("not confirmed; nothing was done")
	}
	return nil
}

func atTerminal() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// readLine waits for a line of standard input, its end, or the end of ctx.
func readLine(ctx context.Context) string {
	lines := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		lines <- strings.TrimSpace(line)
	}()
	select {
	case line := <-lines:
		return line
	case <-ctx.Done():
		return ""
	}
}
