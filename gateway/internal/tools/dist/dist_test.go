package main

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// run runs a program in a folder, with more in its environment, and returns all that it printed.
func run(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	text, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s: %s", cmd, text)
	return string(text)
}

// demo requires that frames cross the demo's links. On a busy machine that may take it more than one try.
func demo(t *testing.T, program string) {
	t.Helper()
	var story string
	for _, duration := range []string{"3s", "10s", "60s"} {
		if story = run(t, t.TempDir(), nil, program, "demo", "--duration", duration, "--listen", "127.0.0.1:0"); strings.Contains(story, "dB  frame") {
			return
		}
	}
	t.Fatalf("the demo showed no frame:\n%s", story)
}

func unpack(t *testing.T, r *release) (root string) {
	root = t.TempDir()
	run(t, r.out, nil, fixture.Program(t, "dpkg-deb"), "--raw-extract", "uslpgw_"+r.version+"_"+runtime.GOARCH+".deb", root+"/deb")
	return root + "/deb"
}

func needsLong(t *testing.T) {
	if os.Getenv("USLPGW_LONG") == "" {
		t.Skip("compiles everything again; set USLPGW_LONG=1")
	}
}

func TestDebianPackage(t *testing.T) {
	if testing.Short() {
		t.Skip("has no concurrency")
	}
	r, err := newRelease(t.TempDir(), "v1.2.0-rc1")
	require.NoError(t, err)
	program, err := os.ReadFile(fixture.Binary(t))
	require.NoError(t, err)
	notices, err := r.notices([]string{"linux/amd64"})
	require.NoError(t, err)
	require.Contains(t, string(notices), "==== github.com/gorilla/mux: LICENSE")
	require.NoError(t, r.makeDebian(runtime.GOARCH, program, notices))

	root := unpack(t, r)
	installed := root + "/usr/bin/uslpgw"
	require.Equal(t, "1.2.0~rc1\n", run(t, r.out, nil, "dpkg-deb", "--field", "uslpgw_1.2.0~rc1_"+runtime.GOARCH+".deb", "Version"))
	run(t, root, nil, "md5sum", "--check", "DEBIAN/md5sums")
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		run(t, root, nil, "sh", "-n", "DEBIAN/"+script)
	}
	run(t, root, nil, "bash", "-n", completions["bash"])
	for _, name := range []string{"usr/share/gnuradio/grc/blocks/uslpgw_symbol_sink.block.yml", "usr/lib/python3/dist-packages/uslpgw_gr/__init__.py",
		"usr/share/uslpgw/flowgraphs/bpsk_receiver.grc", "lib/systemd/system/uslpgw.service", "usr/share/doc/uslpgw/install.md",
		"usr/share/doc/uslpgw/samples/pass.s8"} {
		require.FileExists(t, filepath.Join(root, name))
	}
	sample, err := os.ReadFile(filepath.Join(root, configFile))
	require.NoError(t, err)
	run(t, root, nil, installed, "check", "-c", configFile)
	filled := regexp.MustCompile(`(?m)^#  `).ReplaceAllString(string(sample), "  ")
	require.Contains(t, run(t, root, nil, installed, "check", "-c", fixture.Write(t, "filled.yaml", filled)), "1 link, 0 routes, 1 output")
	demo(t, installed)
}

func TestWrongCallsAreRefusedAtOnce(t *testing.T) {
	_, err := newRelease(t.TempDir(), "one two")
	require.ErrorContains(t, err, "not a version")
	r, err := newRelease(t.TempDir(), "")
	require.NoError(t, err)
	require.ErrorContains(t, r.make([]string{"linux/amd64", "plan9/386"}), "no target")
}

func TestReleaseForThisMachine(t *testing.T) {
	needsLong(t)
	r, err := newRelease(t.TempDir(), "1.2.0")
	require.NoError(t, err)
	require.NoError(t, r.make([]string{"linux/" + runtime.GOARCH}))
	installed := unpack(t, r) + "/usr/bin/uslpgw"
	require.Equal(t, 3, strings.Count(run(t, r.out, nil, "sha256sum", "--check", "SHA256SUMS"), "OK"))
	binary, err := elf.Open(installed)
	require.NoError(t, err)
	require.Nil(t, binary.Section(".interp"), "it is static")
	require.NoError(t, binary.Close())
	require.Contains(t, run(t, r.out, nil, installed, "--version"), "1.2.0")
	demo(t, installed)
}

// The last commit is what is installed. The module cache is a new one, filled from the usual one where that will do.
func TestInstallAndImportFromAClone(t *testing.T) {
	needsLong(t)
	dir := t.TempDir()
	run(t, dir, nil, fixture.Program(t, "git"), "clone", "--quiet", fixture.Root(), "clone")
	usual := strings.Fields(run(t, dir, nil, "go", "env", "GOMODCACHE", "GOPROXY"))
	env := []string{"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + dir + "/clone.insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		"GIT_ALLOW_PROTOCOL=file", "GOPRIVATE=github.com/uslpgw", "GOPROXY=file://" + usual[0] + "/cache/download," + usual[1],
		"GOMODCACHE=" + dir + "/modules", "GOBIN=" + dir, "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0"}
	run(t, dir, env, "go", "install", module+"/cmd/uslpgw@HEAD")
	demo(t, dir+"/uslpgw")

	source, err := os.ReadFile("testdata/importer.go")
	require.NoError(t, err)
	other := filepath.Dir(fixture.Write(t, "main.go", string(source)))
	run(t, other, env, "go", "mod", "init", "importer")
	run(t, other, env, "go", "get", module+"/cs@HEAD", module+"/link/uslp@HEAD", module+"/v3v4@HEAD")
	const pltu = "5555" + "faf320a123200b0106c9c000000004591d90ca" + "5555" // pltu-v3-12 of testdata/coding/prox1.jsonl
	require.Equal(t, "check crc, SCID 291, count 1, data 06c9c000000004\n", run(t, other, env, "go", "run", ".", pltu))
}
