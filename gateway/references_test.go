//go:build unix

package gateway_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

var (
	codeSpan     = regexp.MustCompile("`([^`\n]+)`")
	relativeLink = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
	citedTest    = regexp.MustCompile(`\b(?:(\w+)\.)?((?:Test|Benchmark|Fuzz)[A-Z]\w+)`)
	declaredTest = regexp.MustCompile(`(?m)^func ((?:Test|Benchmark|Fuzz)\w+)\(`)
	// citedPath matches cs/internal/gen, ./link/..., codes.go and link/uslp.Header, and captures only the path.
	citedPath = regexp.MustCompile(`^(?:\./)?([\w./*-]+?)(?:/\.\.\.|\.[A-Z][\w.]*)?$`)
)

func TestTheManualsLinksResolve(t *testing.T) {
	pages := manual(t)
	for path, text := range pages {
		prose := codeSpan.ReplaceAllString(fenced.ReplaceAllString(text, ""), "code")
		for _, link := range relativeLink.FindAllStringSubmatch(prose, -1) {
			file, anchor := link[1], link[2]
			target := path
			if file != "" {
				target = filepath.Join(filepath.Dir(path), file)
			}
			_, err := os.Stat(target)
			assert.NoError(t, err, path)
			if anchor != "" {
				assert.Contains(t, anchors(pages[target]), anchor, "%s links to %s", path, target)
			}
		}
	}
}

// anchors names a page's headings as GitHub does.
func anchors(page string) []string {
	var names []string
	uses := map[string]int{}
	for _, title := range heading.FindAllStringSubmatch(fenced.ReplaceAllString(page, ""), -1) {
		name := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-")
		earlier := uses[name]
		uses[name]++
		if earlier > 0 {
			name += "-" + strconv.Itoa(earlier)
		}
		names = append(names, name)
	}
	return names
}

func TestTheREADMEListsEveryPage(t *testing.T) {
	readme := projectFile(t, "README.md")
	for path := range manual(t) {
		page, err := filepath.Rel(fixture.Root(), path)
		require.NoError(t, err)
		if page != "README.md" && !strings.Contains(readme, "("+filepath.ToSlash(page)+")") {
			t.Errorf("README.md has no link to %s", page)
		}
	}
}

func TestTheManualsTestsExist(t *testing.T) {
	packages := map[string][]string{} // by the name of a test
	for _, file := range goFiles(t) {
		for _, test := range declaredTest.FindAllStringSubmatch(projectFile(t, file), -1) {
			packages[test[1]] = append(packages[test[1]], filepath.Base(filepath.Dir(file)))
		}
	}
	for path, text := range manual(t) {
		for _, cited := range citedTest.FindAllStringSubmatch(text, -1) {
			qualifier, name := cited[1], cited[2]
			assert.NotEmpty(t, packages[name], "%s names %s, which is no test", path, name)
			if qualifier != "" {
				assert.Contains(t, packages[name], qualifier, "%s puts %s in another package", path, name)
			}
		}
	}
}

func TestTheManualsPathsExist(t *testing.T) {
	sources := goFiles(t)
	for page, text := range manual(t) {
		for _, word := range wordsOfCode(text) {
			cited := citedPath.FindStringSubmatch(word)
			if cited != nil && isMissing(cited[1], sources) {
				t.Errorf("%s names %s, which is not in the project", page, word)
			}
		}
	}
}

// wordsOfCode returns the words of a page's code spans and commands.
func wordsOfCode(page string) []string {
	var words []string
	for _, span := range codeSpan.FindAllStringSubmatch(fenced.ReplaceAllString(page, ""), -1) {
		words = append(words, strings.Fields(span[1])...)
	}
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		if block[1] == "sh" || block[1] == "console" {
			words = append(words, strings.Fields(block[2])...)
		}
	}
	return words
}

// isMissing reports whether path looks like one of the project's, and is not. A Go file may be cited by the end of
// its path. Anything else is taken for a path if it starts with a folder of the root or of gateway/internal.
func isMissing(path string, sources []string) bool {
	if strings.HasSuffix(path, ".go") && !strings.Contains(path, "*") {
		return !slices.ContainsFunc(sources, func(file string) bool { return strings.HasSuffix("/"+file, "/"+path) })
	}
	folder, rest, _ := strings.Cut(path, "/")
	isPlaceholder := rest != strings.ToLower(rest) && filepath.Ext(rest) == "" // such as link/NAME
	if folder == "" || rest == "" || isPlaceholder || isNotSource(folder) {
		return false
	}
	looksOurs := false
	for _, base := range []string{fixture.Root(), filepath.Join(fixture.Root(), "gateway", "internal")} {
		matches, _ := filepath.Glob(filepath.Join(base, path)) // citedPath lets no bad pattern through
		if len(matches) > 0 {
			return false
		}
		_, err := os.Stat(filepath.Join(base, folder))
		looksOurs = looksOurs || err == nil
	}
	return looksOurs
}

// isNotSource reports whether a folder at the root is outside the project, or is made by git or make.
func isNotSource(folder string) bool {
	return slices.Contains([]string{"..", ".git", "bin", "dist"}, folder)
}

// goFiles lists the project's Go files from its root, whatever their module or build tags.
func goFiles(t *testing.T) []string {
	var files []string
	err := fs.WalkDir(os.DirFS(fixture.Root()), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && isNotSource(path):
			return fs.SkipDir
		case strings.HasSuffix(path, ".go"):
			files = append(files, path)
		}
		return nil
	})
	require.NoError(t, err)
	return files
}
