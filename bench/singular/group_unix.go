//go:build unix

package singular

import (
	"os/exec"
	"syscall"
)

// stopAsGroup makes cancelling cmd also end the processes that modStd forks, which
// would otherwise wait for ever.
func stopAsGroup(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
