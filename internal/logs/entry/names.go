package entry

import (
	"regexp"
	"slices"
	"strings"
)

// SameName reports whether two names of a topic or a frame differ at most in case and a first slash.
func SameName(a, b string) bool {
	return strings.EqualFold(strings.TrimPrefix(a, "/"), strings.TrimPrefix(b, "/"))
}

// WordPattern matches each word of a name such as /leftArm/ft_0.
var WordPattern = regexp.MustCompile(`\p{Lu}+\p{Ll}*|\p{Ll}+|\p{L}+|\d+`)

// Meant returns the names that a user may mean by the given one: itself,
// or else those of which it is a part, as left is of /left/ft/wrench.
func Meant(names []string, given string) (meant []string) {
	spaced := func(name string) string {
		return " " + strings.ToLower(strings.Join(WordPattern.FindAllString(name, -1), " ")) + " "
	}
	for _, matches := range []func(string) bool{
		func(name string) bool { return name == given },
		func(name string) bool { return SameName(name, given) },
		func(name string) bool { return strings.Contains(spaced(name), spaced(given)) },
	} {
		if meant = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !matches(name) }); len(meant) > 0 {
			break
		}
	}
	return meant
}
