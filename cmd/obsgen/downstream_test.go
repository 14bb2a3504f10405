package main

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/mod/module"
	"golang.org/x/mod/zip"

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

// release is what obsgen is called by a user who has no checkout.
var release = module.Version{Path: "github.com/obsgen/obsgen", Version: "v0.1.0"}

func TestInstalledOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	folder{t, testenv.Root(), []string{"GOBIN=" + bin}}.run("go", "install", "./cmd/obsgen")
	makeGauge(folder{t: t, dir: t.TempDir()}, filepath.Join(bin, "obsgen"))
}

// makeGauge does the main job with an installed command: from logs to a gauge that passes its own test.
func makeGauge(user folder, obsgen string) {
	user.t.Helper()
	for _, arguments := range []string{
		"init hybrid -o truth.yaml",
		"sim truth.yaml --true soc=1 --noise voltage=0.001 --load constant --amplitude 0.3 --duration 10h -o slow.csv",
		"sim truth.yaml --true soc=1 --noise voltage=0.001 -o drive.csv",
		"fit --ocv slow.csv drive.csv -o cell.yaml --html fit.html",
		"cell.yaml --lang c --float32 -o firmware",
		"cell.yaml -o cell",
	} {
		user.run(append([]string{obsgen}, strings.Fields(arguments)...)...)
	}
	user.run("go", "mod", "init", "example.com/bms")
	user.run("go", "test", "./cell")
}

// The two share their version, and so run in turn: the second finds the packages compiled.
func TestFetchedAsAModule(t *testing.T) {
	t.Parallel()
	archive := filepath.Join(t.TempDir(), release.Version+".zip")
	var packed bytes.Buffer
	if err := zip.CreateFromDir(&packed, release, testenv.Root()); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(archive, packed.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	t.Run("installed from a zip", func(t *testing.T) { installFromZip(t, archive) })
	t.Run("installed from git", func(t *testing.T) { installFromGit(t, archive) })
}

// stranger returns an empty folder with a module cache of its own. Its libraries come from the
// usual cache. A new module also reads go.mod files that no build of obsgen needs, so the user's
// proxy stands behind that.
func stranger(t *testing.T, proxies ...string) folder {
	user := folder{t: t, dir: t.TempDir()}
	setting := func(name string) string { return strings.TrimSpace(user.run("go", "env", name)) }
	proxies = append(proxies, fileURL(filepath.Join(setting("GOMODCACHE"), "cache", "download")), setting("GOPROXY"))
	user.env = []string{"GOMODCACHE=" + t.TempDir(), "GOFLAGS=-modcacherw -trimpath", "GOSUMDB=off", "GOPROXY=" + strings.Join(proxies, ",")}
	return user
}

func fileURL(path string) string { return "file://" + filepath.ToSlash(path) }

func installFromZip(t *testing.T, archive string) {
	proxy, versions := folder{t: t, dir: t.TempDir()}, release.Path+"/@v/"
	proxy.write(versions+"list", release.Version+"\n")
	proxy.write(versions+release.Version+".info", `{"Version": "`+release.Version+`"}`)
	proxy.write(versions+release.Version+".mod", modeltest.Text(t, testenv.Root("go.mod")))
	proxy.write(versions+release.Version+".zip", modeltest.Text(t, archive))

	obsgen := install(stranger(t, fileURL(proxy.dir)), t.TempDir())
	makeGauge(folder{t: t, dir: t.TempDir()}, obsgen)
}

// install makes the user's folder a module that requires the release, and builds the command into bin.
func install(user folder, bin string) (command string) {
	user.t.Helper()
	user.run("go", "mod", "init", "example.com/bms")
	user.run("go", "mod", "edit", "-require", release.String())
	user.run("go", "build", "-mod=mod", "-o", bin, release.Path+"/cmd/obsgen")
	return filepath.Join(bin, "obsgen")
}

// The tutorial tries go tool. Here it would compile every library again, since it ignores -trimpath.
func installFromGit(t *testing.T, archive string) {
	// The repository is named outright. The zip of a git worktree has a file .git, which would lead git to the real one.
	git, repository, sources := testenv.Program(t, "git"), t.TempDir(), t.TempDir()
	origin := folder{t, sources, []string{"GIT_DIR=" + repository, "GIT_WORK_TREE=" + sources}}
	if err := zip.Unzip(sources, release, archive); err != nil {
		t.Fatal(err)
	}
	origin.run(git, "init", "--quiet")
	origin.run(git, "add", ".")
	origin.run(git, "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false",
		"commit", "--quiet", "--message=Test")
	origin.run(git, "tag", release.Version)

	user, bin := stranger(t), t.TempDir()
	user.env = append(user.env,
		"PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"),
		"GOPRIVATE=github.com/obsgen", "GONOPROXY=github.com/obsgen", "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url."+fileURL(repository)+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+release.Path,
	)
	obsgen := install(user, bin)
	makeGauge(folder{t: t, dir: t.TempDir()}, obsgen)
	keepFresh(user, obsgen)
}

// keepFresh generates two packages of a module under go generate, and checks them as its CI would.
func keepFresh(user folder, obsgen string) {
	t := user.t
	for name, example := range map[string]string{"panasonic": "panasonic.yaml", "lfpforce": "lfp-force.yaml"} {
		user.write(name+"/cell.yaml", modeltest.Text(t, testenv.Root("specs", example)))
		user.write(name+"/mine.go", "package "+name+"\n\n//go:generate obsgen cell.yaml -o .\n\nfunc Low(e Estimate) bool { return e.SoC < 0.1 }\n")
	}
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
	check := []string{obsgen, "panasonic/cell.yaml", "-o", "panasonic", "--check"}
	user.run(check...)
	user.write("panasonic/cell.yaml", strings.Replace(modeltest.Text(t, testenv.Root("specs", "panasonic.yaml")), "0.0317", "0.04", 1))
	user.expect(exitStale, check...)
}
