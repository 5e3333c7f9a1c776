//go:build unix

package gateway_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// manual returns the text of each page by its path.
func manual(t *testing.T) map[string]string {
	paths, err := filepath.Glob(filepath.Join(fixture.Root(), "docs", "*.md"))
	require.NoError(t, err)
	atRoot, err := filepath.Glob(filepath.Join(fixture.Root(), "*.md"))
	require.NoError(t, err)
	pages := map[string]string{}
	for _, path := range append(paths, atRoot...) {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		pages[path] = string(text)
	}
	return pages
}

var (
	fenced    = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")
	wholeFile = regexp.MustCompile(`(?m)^(links|listen):`)
	fileName  = regexp.MustCompile(`^# (\S+\.yaml)`)
	address   = regexp.MustCompile(`(127\.0\.0\.1|localhost):[1-9]\d+`)
)

// TestTheManualsCommandsRun runs each page's sh blocks as one script, in a folder that holds only docs/samples.
// A yaml block is checked, and is saved if its first line is a comment that names it.
// The script must print each line of an output block, in which "..." stands for any text.
func TestTheManualsCommandsRun(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for path, text := range manual(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			dir := t.TempDir()
			samples := os.DirFS(filepath.Join(fixture.Root(), "docs", "samples"))
			require.NoError(t, os.CopyFS(filepath.Join(dir, "docs", "samples"), samples))
			var script, shown string
			for _, block := range fenced.FindAllStringSubmatch(onFreePorts(t, text), -1) {
				kind, body := block[1], block[2]
				switch {
				case kind == "sh":
					script += body
				case kind == "output":
					shown += body
				case kind == "yaml" && wholeFile.MatchString(body):
					file, err := config.Load(fixture.Write(t, "page.yaml", body))
					require.NoError(t, err, body)
					_, err = config.NewPlan(file.Entries)
					require.NoError(t, err, body)
					if name := fileName.FindStringSubmatch(body); name != nil {
						// The script saves it, since it may have changed folder by then.
						script += fmt.Sprintf("cat > %s <<'END'\n%sEND\n", name[1], body)
					}
				}
			}
			assertPrinted(t, shown, runScript(t, dir, script))
		})
	}
}

// assertPrinted takes the lines in any order, since the commands of a pipeline print at the same time.
func assertPrinted(t *testing.T, shown, printed string) {
	var missing []string
	for line := range strings.Lines(shown) {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(line)), `\.\.\.`, ".*")
		if !regexp.MustCompile(`(?m)^ *` + pattern + ` *$`).MatchString(printed) {
			missing = append(missing, line)
		}
	}
	assert.Empty(t, missing, "the page shows lines that its commands did not print:\n%s", printed)
}

// onFreePorts moves a page's loopback addresses to ports of our own, so that its commands reach nothing else.
func onFreePorts(t *testing.T, text string) string {
	moved := map[string]string{}
	return address.ReplaceAllStringFunc(text, func(old string) string {
		_, port, _ := strings.Cut(old, ":")
		if moved[port] == "" {
			moved[port] = fixture.FreeAddress(t)
		}
		return moved[port]
	})
}

// runScript returns what the script printed.
func runScript(t *testing.T, dir, script string) string {
	for _, program := range []string{"bash", "curl", "jq", "openssl", "tshark", "grcc", "nats-server"} {
		if program == "bash" || strings.Contains(script, program+" ") {
			fixture.Program(t, program)
		}
	}
	if strings.Contains(script, "gnuradio run ") {
		fixture.Program(t, "grcc")
	}
	bin := t.TempDir()
	require.NoError(t, os.Symlink(fixture.Binary(t), filepath.Join(bin, "uslpgw")))
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var output fixture.Buffer
	cmd := exec.CommandContext(ctx, "bash", "-euxc", "curl() { command curl --fail-with-body \"$@\"; }\n"+script)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, &output, &output, time.Second
	cmd.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "HOME="+dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	require.NoError(t, cmd.Start())
	_ = cmd.Wait()                                      // what the script left running may hold its output open
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // and there may be nothing left
	require.Zero(t, cmd.ProcessState.ExitCode(), output.String())
	return output.String()
}
