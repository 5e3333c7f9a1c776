package gateway_test

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const module = "github.com/uslpgw/uslpgw/"

// goList returns a line for each package that args name, in the given format.
func goList(t *testing.T, format string, args ...string) []string {
	cmd := exec.Command("go", append([]string{"list", "-f", format}, args...)...)
	cmd.Dir, cmd.Stderr = fixture.Root(), t.Output()
	out, err := cmd.Output()
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func TestImportsRunOneWay(t *testing.T) {
	mayImport := map[string]string{"cmd": "gateway$", "gateway": ".", "flowgraphs": "flowgraphs", "sdr": "sdr",
		"v3v4": "link", "link": "link|cs/crc$", "cs": "cs"}
	outside := regexp.MustCompile(`^(net|os/|syscall|log|io/fs|context)|^os$`) // the world, to a library
	for _, line := range goList(t, `{{.ImportPath}} {{join .Imports " "}}`, "./...") {
		imports := strings.Fields(line)
		name := strings.TrimPrefix(imports[0], module)
		top, _, _ := strings.Cut(name, "/")
		if require.Contains(t, mayImport, top); strings.HasSuffix(name, "test") { // it serves tests alone
			continue
		}
		allowed := mayImport[top]
		if name == "link/framing" { // joins the two libraries for their users
			allowed += "|cs$"
		}
		for _, path := range imports[1:] {
			if own, ours := strings.CutPrefix(path, module); ours {
				assert.Regexp(t, "^("+allowed+")", own, "%s imports it", name)
			} else if top == "cs" || top == "link" || top == "v3v4" {
				readsItsSwitch := name == "cs/internal/cpu" && path == "os"
				assert.True(t, readsItsSwitch || !outside.MatchString(path), "%s imports %s", name, path)
			}
			assert.NotEqual(t, "C", path, name)
		}
	}
}

func TestLibrariesHaveNoClockAndNoGoroutine(t *testing.T) {
	forbidden := regexp.MustCompile(`(?m)^\s*go |\.Go\(|time\.(Now|Since|Until|Sleep|After|Tick|NewT)\w*\(`)
	for _, path := range goList(t, `{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`, "./cs/...", "./link/...", "./v3v4") {
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Empty(t, string(forbidden.Find(source)), path)
	}
}

// TestThePublicSurfaceOnlyGrows holds what programs may depend on to its record. make record adds new lines to that.
func TestThePublicSurfaceOnlyGrows(t *testing.T) {
	now := slices.Concat(goSurface(t), restSurface(t), commandSurface(t, ""), keySurface("", config.SettingsSchema()))
	for _, section := range config.Sections {
		now = append(now, keySurface(string(section)+".*.", section.Schema())...)
	}
	for _, p := range config.Profiles() {
		now = append(now, "profile "+p.Name)
	}
	path := fixture.Path("surface.txt")
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if os.Getenv("USLPGW_RECORD") != "" {
		recorded = slices.Compact(slices.Sorted(slices.Values(append(recorded, now...))))
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(recorded, "\n")+"\n"), 0o600))
	}
	lacking := func(from, all []string) string {
		return strings.Join(slices.DeleteFunc(slices.Clone(all), func(line string) bool { return slices.Contains(from, line) }), "\n")
	}
	assert.Empty(t, lacking(now, recorded), "these were promised, and programs may depend on them")
	assert.Empty(t, lacking(recorded, now), "these are new promises; if they are meant, run make record")
}

func goSurface(t *testing.T) (lines []string) {
	public := slices.DeleteFunc(goList(t, `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "./..."),
		func(path string) bool { return path == "" || strings.Contains(path, "/internal") })
	exports := map[string]string{}
	for _, line := range goList(t, "{{.ImportPath}} {{.Export}}", append([]string{"-export", "-deps"}, public...)...) {
		path, file, _ := strings.Cut(line, " ")
		exports[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for _, path := range public {
		pkg, err := compiled.Import(path)
		require.NoError(t, err)
		for _, name := range pkg.Scope().Names() {
			if o := pkg.Scope().Lookup(name); o.Exported() {
				lines = append(lines, objectSurface("go "+strings.TrimPrefix(path, module)+"."+name, o)...)
			}
		}
	}
	return lines
}

// typeText leaves out the names of parameters, which are no promise.
func typeText(t types.Type) string {
	s, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) string {
		var each []string
		for v := range tuple.Variables() {
			each = append(each, typeText(v.Type()))
		}
		return strings.Join(each, ", ")
	}
	return fmt.Sprintf("func(%s%s) (%s)", list(s.Params()), map[bool]string{true: "..."}[s.Variadic()], list(s.Results()))
}

func objectSurface(name string, o types.Object) (lines []string) {
	switch o := o.(type) {
	case *types.Const:
		return []string{fmt.Sprint(name, " const ", typeText(o.Type()), " = ", o.Val())}
	case *types.Var, *types.Func:
		return []string{name + " " + typeText(o.Type())}
	}
	add := func(member types.Object) {
		if member.Exported() {
			lines = append(lines, name+"."+member.Name()+" "+typeText(member.Type()))
		}
	}
	switch under := o.Type().Underlying().(type) {
	case *types.Struct:
		lines = []string{name + " struct"}
		for f := range under.Fields() {
			add(f)
		}
	case *types.Interface: // a new method would break those who implement it
		lines = []string{fmt.Sprint(name, " interface of ", under.NumMethods())}
		for m := range under.Methods() {
			add(m)
		}
	default:
		lines = []string{name + " type " + typeText(under)}
	}
	for m := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
		add(m.Obj())
	}
	return lines
}

func restSurface(t *testing.T) (lines []string) {
	doc := loadContract(t, start(t, t.TempDir(), ""))
	for path, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			lines = append(lines, "route "+method+" "+path)
			for _, p := range operation.Parameters {
				lines = append(lines, "route "+method+" "+path+" takes "+p.Value.Name)
			}
		}
	}
	eachReplySchema(doc, func(name string, s *openapi3.Schema) {
		lines = append(lines, strings.TrimSpace("json "+name+" "+strings.Join(s.Type.Slice(), " ")))
	})
	return lines
}

// commandSurface asks the program what it would complete, as a shell does.
func commandSurface(t *testing.T, command string) (lines []string) {
	offered := func(prefix string) []string {
		words := strings.Fields(must(t, "", "__completeNoDesc "+command, prefix))
		return words[:len(words)-1] // the last is for the shell
	}
	for _, flag := range offered("-") {
		lines = append(lines, "command uslpgw"+command+" "+flag)
	}
	if strings.Contains(must(t, "", command, "--help"), "Available Commands") {
		for _, word := range offered("") {
			if word != "help" && word != "completion" {
				lines = append(lines, commandSurface(t, command+" "+word)...)
			}
		}
	}
	return lines
}

func keySurface(prefix string, s tree.Schema) (lines []string) {
	for name, key := range s.Properties {
		if lines = append(lines, "key "+prefix+name); key.Items != nil {
			key = *key.Items
		}
		if len(key.Enum) == 0 && name != "transmit" { // which takes the keys around it
			lines = append(lines, keySurface(prefix+name+".", key)...)
		}
		for _, value := range key.Enum {
			lines = append(lines, "key "+prefix+name+": "+value)
		}
	}
	return lines
}
