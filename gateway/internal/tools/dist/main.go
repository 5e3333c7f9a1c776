// Command dist builds a release from the checkout that it is run in: static binaries, Debian packages and their checksums.
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const module = "github.com/uslpgw/uslpgw"

var allTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "`folder` to write to")
	version := flag.String("version", "", "the release's number, such as 1.2.0; by default from git")
	targets := flag.String("targets", strings.Join(allTargets, ","), "the systems to build for")
	flag.Parse()
	r, err := newRelease(*out, *version)
	if err == nil {
		err = r.make(strings.Split(*targets, ","))
	}
	if err != nil {
		log.Fatal("dist: ", err)
	}
}

// release is the work of one run.
type release struct {
	root, out, version string
	sums               bytes.Buffer
}

var versionForm = regexp.MustCompile(`^[0-9][0-9A-Za-z.+~]*$`)

func newRelease(out, version string) (r *release, err error) {
	r = &release{version: version}
	if r.root, err = output(exec.Command("go", "list", "-m", "-f", "{{.Dir}}", module)); err != nil {
		return nil, fmt.Errorf("%w; run this inside the checkout", err)
	}
	if r.version == "" {
		r.version = r.gitVersion()
	}
	// Debian puts 1.2.0~rc1 before 1.2.0, as a tag means by 1.2.0-rc1.
	if r.version = strings.ReplaceAll(strings.TrimPrefix(r.version, "v"), "-", "~"); !versionForm.MatchString(r.version) {
		return nil, fmt.Errorf("%q is not a version; give -version one like 1.2.0", r.version)
	}
	if r.out, err = filepath.Abs(out); err != nil {
		return nil, err
	}
	return r, os.MkdirAll(r.out, 0o755)
}

// gitVersion is the last tag and, if there have been commits since, the time and the name of the last.
func (r *release) gitVersion() string {
	if tag, err := output(r.command("git", "describe", "--tags", "--match=v[0-9]*", "--exact-match")); err == nil {
		return tag
	}
	tag, err := output(r.command("git", "describe", "--tags", "--match=v[0-9]*", "--abbrev=0"))
	if err != nil {
		tag = "0.0.0"
	}
	last := r.command("git", "log", "-1", "--format=%cd.%h", "--date=format-local:%Y%m%d%H%M")
	last.Env = append(last.Env, "TZ=UTC")
	if commit, err := output(last); err == nil {
		return tag + "+git" + commit
	}
	return tag
}

func (r *release) make(targets []string) error {
	if i := slices.IndexFunc(targets, func(t string) bool { return !slices.Contains(allTargets, t) }); i >= 0 {
		return fmt.Errorf("there is no target %q; use %s", targets[i], strings.Join(allTargets, ","))
	}
	notices, err := r.notices(targets)
	if err == nil {
		err = r.write("LICENSES.txt", notices, 0o644)
	}
	for i := 0; i < len(targets) && err == nil; i++ {
		err = r.makeTarget(targets[i], notices)
	}
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(r.out, "SHA256SUMS"), r.sums.Bytes(), 0o644)
}

func (r *release) makeTarget(target string, notices []byte) error {
	system, arch, _ := strings.Cut(target, "/")
	name := fmt.Sprintf("uslpgw_%s_%s_%s", r.version, system, arch)
	if system == "windows" {
		name += ".exe"
	}
	path := filepath.Join(r.out, name)
	if _, err := output(r.goFor(target, "build", "-trimpath", "-o", path,
		"-ldflags", "-s -w -X "+module+"/gateway/internal/cli.release="+r.version, "./cmd/uslpgw")); err != nil {
		return err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if r.note(name, program); system != "linux" {
		return nil
	}
	return r.makeDebian(arch, program, notices)
}

// notices gathers the licences of all that the binaries contain, since most ask to go with every copy.
func (r *release) notices(targets []string) ([]byte, error) {
	goRoot, err := output(r.command("go", "env", "GOROOT"))
	var modules []string
	for _, target := range targets {
		list, listErr := output(r.goFor(target, "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Dir}}{{end}}{{end}}", "./cmd/uslpgw"))
		modules, err = append(modules, strings.Split(list, "\n")...), errors.Join(err, listErr)
	}
	slices.Sort(modules)
	var text []byte
	for _, line := range append([]string{module + "\t" + r.root, "Go\t" + goRoot}, slices.Compact(modules)...) {
		name, dir, ok := strings.Cut(line, "\t")
		if !ok {
			continue
		}
		files, readErr := os.ReadDir(dir)
		err = errors.Join(err, readErr)
		for _, f := range files {
			if licenceName.MatchString(f.Name()) && !f.IsDir() {
				licence, readErr := os.ReadFile(filepath.Join(dir, f.Name()))
				text, err = fmt.Appendf(text, "==== %s: %s\n\n%s\n", name, f.Name(), licence), errors.Join(err, readErr)
			}
		}
	}
	return text, err
}

var licenceName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|notice)`)

func (r *release) write(name string, content []byte, mode os.FileMode) error {
	r.note(name, content)
	return os.WriteFile(filepath.Join(r.out, name), content, mode)
}

func (r *release) note(name string, content []byte) {
	fmt.Fprintf(&r.sums, "%x  %s\n", sha256.Sum256(content), name)
	log.Printf("%s, %.1f MB", name, float64(len(content))/1e6)
}

func (r *release) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = r.root, os.Environ()
	return cmd
}

func (r *release) goFor(target string, args ...string) *exec.Cmd {
	system, arch, _ := strings.Cut(target, "/")
	cmd := r.command("go", args...)
	cmd.Env = append(cmd.Env, "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch, "GOAMD64=v1", "GOARM64=v8.0")
	return cmd
}

func output(cmd *exec.Cmd) (string, error) {
	text, err := cmd.Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w\n%s", cmd, err, failed.Stderr)
	}
	return strings.TrimSpace(string(text)), err
}
