package flowgraphs

import (
	"bufio"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// programs are the flowgraphs that are written in Python, because their shape depends on their flags.
var programs = []string{"receiver", "transmitter"}

// launcher takes the blocks' folder in place of the current one, whose files could hide Python's own modules.
const launcher = "import sys; sys.path[0] = sys.argv[1]; " +
	"from uslpgw_gr.launch import main; sys.exit(main(*sys.argv[2:]))"

// tuning keeps NumPy to one thread, and the C library from giving back memory that the next window needs.
var tuning = []string{
	"OPENBLAS_NUM_THREADS=1",
	"OMP_NUM_THREADS=1",
	"MALLOC_MMAP_THRESHOLD_=33554432",
	"MALLOC_TRIM_THRESHOLD_=268435456",
}

// Command returns the command that runs a shipped flowgraph with some flags, under the Python that has GNU Radio.
// The flowgraph is unpacked into the user's cache and compiled there, if that has not been done before.
func Command(ctx context.Context, name string, flags ...string) (*exec.Cmd, error) {
	if !slices.Contains(names(), name) {
		return nil, fmt.Errorf("there is no flowgraph %q; choose from %s", name, strings.Join(names(), ", "))
	}
	python, err := findPython(ctx)
	if err != nil {
		return nil, err
	}
	dir, err := unpack()
	if err != nil {
		return nil, fmt.Errorf("%w; set XDG_CACHE_HOME to a folder that you can write to", err)
	}
	if !slices.Contains(programs, name) {
		name, err = compile(ctx, dir, name)
		if err != nil {
			return nil, err
		}
	}
	cmd := exec.CommandContext(ctx, python, append([]string{"-c", launcher, dir, name}, flags...)...)
	cmd.Env = slices.Concat(tuning, os.Environ()) // the later of two values holds
	return cmd, nil
}

func names() []string {
	all := slices.Clone(programs)
	drawn, _ := fs.Glob(files, "*.grc") // the pattern is sound
	for _, file := range drawn {
		all = append(all, strings.TrimSuffix(file, ".grc"))
	}
	return all
}

// findPython does not trust the first python3 on the path, which is often a virtual environment's.
func findPython(ctx context.Context) (string, error) {
	const hasGNURadio = "import importlib.util as u, sys; sys.path.pop(0); sys.exit(not u.find_spec('gnuradio'))"
	candidates := []string{interpreterOf("grcc"), "python3", "python", "/usr/bin/python3"}
	if chosen := os.Getenv("USLPGW_PYTHON"); chosen != "" {
		candidates = []string{chosen}
	}
	for _, python := range candidates {
		if python != "" && exec.CommandContext(ctx, python, "-c", hasGNURadio).Run() == nil {
			return python, nil
		}
	}
	return "", errors.New("found no Python that has GNU Radio; install it (apt install gnuradio), " +
		"or set USLPGW_PYTHON to its Python")
}

// interpreterOf returns the program that the first line of a script on the path names, or nothing.
func interpreterOf(script string) string {
	path, err := exec.LookPath(script)
	if err != nil {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close() //nolint:errcheck // it was only read
	line, _ := bufio.NewReader(file).ReadString('\n')
	for _, word := range strings.Fields(strings.TrimPrefix(line, "#!")) {
		if strings.HasPrefix(filepath.Base(word), "python") {
			return word
		}
	}
	return ""
}

// unpack installs the files in a folder of the cache that is named for their contents, and returns it.
func unpack() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	digest := sha256.New()
	err = eachFile(func(_ string, content []byte) error {
		digest.Write(content)
		return nil
	})
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "uslpgw", fmt.Sprintf("flowgraphs-%.8x", digest.Sum(nil)))
	_, err = Install(dir)
	return dir, err
}

// compile returns the script of a Companion flowgraph that is installed in dir.
func compile(ctx context.Context, dir, name string) (string, error) {
	script := filepath.Join(dir, flowgraphFolder, name+".py")
	if _, err := os.Stat(script); err == nil {
		return script, nil
	}
	scratch, err := os.MkdirTemp(dir, "compiling") // another command may be doing the same
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // only litter
	grcc := exec.CommandContext(ctx, "grcc", "-o", scratch, filepath.Join(dir, flowgraphFolder, name+".grc"))
	grcc.Env = append(os.Environ(), "GRC_HIER_PATH="+dir)
	said, err := grcc.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("GNU Radio's grcc could not compile %s: %w\n%s", name, err, said)
	}
	return script, os.Rename(filepath.Join(scratch, name+".py"), script)
}
