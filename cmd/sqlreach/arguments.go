package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/internal/spelling"
)

// shield keeps the flag parser from taking an argument such as -1 for a flag. No real argument can hold it.
const shield = "\x00"

var negativeNumber = regexp.MustCompile(`^-\d[\d.]*$`)

func shieldNegatives(arguments []string) []string {
	shielded := slices.Clone(arguments)
	for i := 1; i < len(arguments); i++ {
		before := arguments[i-1]
		isValue := strings.HasPrefix(before, "--") && before != "--json" && !strings.Contains(before, "=")
		if negativeNumber.MatchString(arguments[i]) && !isValue {
			shielded[i] = shield + arguments[i]
		}
	}
	return shielded
}

// takes checks the number of a command's arguments, and takes their shields off.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, arguments []string) error {
		for i := range arguments {
			arguments[i] = strings.TrimPrefix(arguments[i], shield)
		}
		if cmd.HasSubCommands() && len(arguments) > 0 {
			var names []string
			for _, child := range cmd.Commands() {
				names = append(names, child.Name())
			}
			return fmt.Errorf("%s has no command %q%s", cmd.CommandPath(), arguments[0], spelling.Hint(arguments[0], names))
		}
		if len(arguments) < least || len(arguments) > most {
			return fmt.Errorf("wrong number of arguments; usage: %s", strings.TrimSuffix(cmd.UseLine(), " [flags]"))
		}
		return nil
	}
}

func showHelp(cmd *cobra.Command, _ []string) error { return cmd.Help() }

// addCompletion makes cobra's own command refuse an unknown shell.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Args, cmd.RunE, cmd.Example = takes(0, 0), showHelp, "  source <(sqlreach completion bash)"
		}
	}
}
