package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/prometheus/procfs"
)

// process is the daemon under test.
type process struct {
	cmd    *exec.Cmd
	folder string
}

func startDaemon(program, file, url string) (_ *process, err error) {
	p := new(process)
	if p.folder, err = os.MkdirTemp("", "graspd-soak"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = os.RemoveAll(p.folder)
		}
	}()
	if program == "" {
		program = filepath.Join(p.folder, "graspd")
		if out, err := exec.Command("go", "build", "-o", program, "github.com/graspd/graspd/cmd/graspd").CombinedOutput(); err != nil {
			return nil, fmt.Errorf("building graspd: %w\n%s", err, out)
		}
	}
	log, err := os.Create(p.logPath())
	if err != nil {
		return nil, err
	}
	defer log.Close()
	p.cmd = exec.Command(program, "run", "--config", file, "--nats", url, "--prefix", "grasp")
	p.cmd.Stderr = log
	return p, p.cmd.Start()
}

func (p *process) logPath() string { return filepath.Join(p.folder, "log") }

func (p *process) logTail() []byte {
	log, _ := os.ReadFile(p.logPath())
	return log[max(0, len(log)-2000):]
}

func (p *process) residentMB() (float64, error) {
	proc, err := procfs.NewProc(p.cmd.Process.Pid)
	if err != nil {
		return 0, err
	}
	status, err := proc.NewStatus()
	if err == nil && status.VmRSS == 0 {
		err = errors.New("the daemon has no memory, so it has ended")
	}
	return float64(status.VmRSS) / 1e6, err
}

// stop ends the daemon as an operator would.
func (p *process) stop() error {
	if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		return err
	}
	return p.cmd.Wait()
}

func (p *process) close() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
	_ = os.RemoveAll(p.folder)
}
