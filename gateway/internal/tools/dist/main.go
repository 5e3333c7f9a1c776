// Command dist builds a release from the checkout that it is run in: static binaries, Debian packages and their
// checksums.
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

var allTargets = []string{
	"linux/amd64", "linux/arm64",
	"darwin/amd64", "darwin/arm64",
	"windows/amd64", "windows/arm64",
}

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
	root    string // the checkout
	out     string // the folder to write to
	version string
	sums    bytes.Buffer // the lines of SHA256SUMS so far
}

var versionForm = regexp.MustCompile(`^[0-9][0-9A-Za-z.+~]*$`)

func newRelease(out, version string) (*release, error) {
	root, err := output(exec.Command("go", "list", "-m", "-f", "{{.Dir}}", module))
	if err != nil {
		return nil, fmt.Errorf("%w; run this inside the checkout", err)
	}
	r := &release{root: root}
	if version == "" {
		version = r.gitVersion()
	}
	// Debian puts 1.2.0~rc1 before 1.2.0, as a tag means by 1.2.0-rc1.
	r.version = strings.ReplaceAll(strings.TrimPrefix(version, "v"), "-", "~")
	if !versionForm.MatchString(r.version) {
		return nil, fmt.Errorf("%q is not a version; give -version one like 1.2.0", r.version)
	}
	r.out, err = filepath.Abs(out)
	if err != nil {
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
	for _, target := range targets {
		if !slices.Contains(allTargets, target) {
			return fmt.Errorf("there is no target %q; use %s", target, strings.Join(allTargets, ","))
		}
	}
	notices, err := r.notices(targets)
	if err != nil {
		return err
	}
	if err := r.write("LICENSES.txt", notices, 0o644); err != nil {
		return err
	}
	for _, target := range targets {
		if err := r.makeTarget(target, notices); err != nil {
			return err
		}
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
	ldflags := "-s -w -X " + module + "/gateway/internal/cli.release=" + r.version
	build := r.goFor(target, "build", "-trimpath", "-o", path, "-ldflags", ldflags, "./cmd/uslpgw")
	if _, err := output(build); err != nil {
		return err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	r.addChecksum(name, program)
	if system != "linux" {
		return nil
	}
	return r.makeDebian(arch, program, notices)
}

func (r *release) write(name string, content []byte, mode os.FileMode) error {
	r.addChecksum(name, content)
	return os.WriteFile(filepath.Join(r.out, name), content, mode)
}

// addChecksum lists a finished file in SHA256SUMS and in the log.
func (r *release) addChecksum(name string, content []byte) {
	fmt.Fprintf(&r.sums, "%x  %s\n", sha256.Sum256(content), name)
	log.Printf("%s, %.1f MB", name, float64(len(content))/1e6)
}

func (r *release) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = r.root
	cmd.Env = os.Environ()
	return cmd
}

// goFor returns a go command that builds for a target, and for its oldest processors.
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
