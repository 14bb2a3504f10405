package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// A folder is where a user types commands.
type folder struct {
	t   *testing.T
	dir string
	env []string
}

// expect runs a command, which must end with the given exit code, and returns all that it prints.
func (f folder) expect(code exitCode, words ...string) string {
	f.t.Helper()
	cmd := exec.CommandContext(f.t.Context(), words[0], words[1:]...)
	cmd.Dir, cmd.Env = f.dir, append(os.Environ(), f.env...)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil || cmd.ProcessState.ExitCode() != int(code) {
		f.t.Fatalf("%s: %v, want %v\n%s", strings.Join(words, " "), err, code, out)
	}
	return string(out)
}

func (f folder) run(words ...string) string { f.t.Helper(); return f.expect(exitDone, words...) }

func (f folder) write(name, text string) {
	f.t.Helper()
	path := filepath.Join(f.dir, name)
	if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		f.t.Fatal(err)
	}
}

func TestInstalledOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	folder{t, testenv.Root(), []string{"GOBIN=" + bin}}.run("go", "install", "./cmd/obsgen")
	user, obsgen := folder{t: t, dir: t.TempDir()}, filepath.Join(bin, "obsgen")
	user.run(obsgen, "init", "hybrid")
	user.run(obsgen, "hybrid.yaml")
	user.run("go", "mod", "init", "example.com/bms")
	user.run("go", "test", "./...")
}

// The tool comes from a git repository on disk, and its libraries from the module cache. A new module
// also reads go.mod files that no build of obsgen needs, so the user's proxy stands behind the cache.
func TestGoGenerateWithAToolDependency(t *testing.T) {
	t.Parallel()
	git, origin := testenv.Program(t, "git"), folder{t: t, dir: t.TempDir()}
	for _, name := range []string{"algebra", "cmd", "groebner", "internal", "lmi", "templates"} {
		if err := os.CopyFS(filepath.Join(origin.dir, name), os.DirFS(testenv.Root(name))); err != nil {
			t.Fatal(err)
		}
	}
	origin.write("go.mod", modeltest.Text(t, testenv.Root("go.mod")))
	origin.run(git, "init", "--quiet")
	origin.run(git, "add", ".")
	origin.run(git, "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false", "commit", "--quiet", "--message=Test")
	origin.run(git, "tag", "v0.1.0")

	cache := filepath.Join(strings.TrimSpace(origin.run("go", "env", "GOMODCACHE")), "cache", "download")
	proxies := "file://" + filepath.ToSlash(cache) + "," + strings.TrimSpace(origin.run("go", "env", "GOPROXY"))
	user := folder{t, t.TempDir(), []string{
		"GOMODCACHE=" + t.TempDir(), "GOFLAGS=-modcacherw -trimpath", "GOPROXY=" + proxies, "GOSUMDB=off",
		"GOPRIVATE=github.com/obsgen", "GONOPROXY=github.com/obsgen", "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + filepath.ToSlash(origin.dir) + ".insteadOf", "GIT_CONFIG_VALUE_0=https://github.com/obsgen/obsgen",
	}}
	user.write("go.mod", "module example.com/bms\n\ngo 1.26.0\n\ntool github.com/obsgen/obsgen/cmd/obsgen\n\nrequire github.com/obsgen/obsgen v0.1.0\n")
	for name, example := range map[string]string{"panasonic": "panasonic.yaml", "lfpforce": "lfp-force.yaml"} {
		user.write(name+"/cell.yaml", modeltest.Text(t, testenv.Root("specs", example)))
		user.write(name+"/mine.go", "package "+name+"\n\n//go:generate go tool obsgen cell.yaml -o .\n\nfunc Low(e Estimate) bool { return e.SoC < 0.1 }\n")
	}
	user.run("go", "list", "-mod=mod", "-deps", "tool") // as go get -tool would, but it fetches nothing for other systems
	user.run("go", "generate", "./...")
	user.run("go", "vet", "./...")

	code, past := filepath.Join(user.dir, "panasonic", "estimator_gen.go"), time.Unix(1e9, 0)
	os.Chtimes(code, past, past)
	if out := user.run("go", "generate", "./..."); strings.Count(out, "up to date") != 2 {
		t.Errorf("a second run says:\n%s", out)
	}
	if info, err := os.Stat(code); err != nil || !info.ModTime().Equal(past) {
		t.Error("a second run rewrote the code")
	}
	check := strings.Fields("go tool obsgen panasonic/cell.yaml -o panasonic --check")
	user.run(check...)
	user.write("panasonic/cell.yaml", strings.Replace(modeltest.Text(t, testenv.Root("specs", "panasonic.yaml")), "0.0317", "0.04", 1))
	user.expect(exitStale, check...)
}
