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

// process is a daemon under test. It keeps its log and its state from one life to the next.
type process struct {
	args []string
	log  string
	cmd  *exec.Cmd
}

func build(folder string) (program string, err error) {
	program = filepath.Join(folder, "graspd")
	if out, err := exec.Command("go", "build", "-o", program, "github.com/graspd/graspd/cmd/graspd").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building graspd: %w\n%s", err, out)
	}
	return program, nil
}

func startDaemon(program, folder, prefix, file, urls string) (*process, error) {
	name := filepath.Join(folder, prefix)
	p := &process{args: []string{program, "run", "--config", file, "--nats", urls, "--prefix", prefix, "--state", name + ".json"}, log: name + ".log"}
	if file == handFile {
		p.args = append(p.args, "--trigger", "input")
	}
	return p, p.start()
}

func (p *process) start() error {
	log, err := os.OpenFile(p.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(p.args[0], p.args[1:]...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GRASPD_NATS_USER=graspd", "GRASPD_NATS_PASSWORD="+password), log
	if err := cmd.Start(); err != nil {
		return err
	}
	p.cmd = cmd
	return nil
}

func (p *process) logTail() []byte {
	log, _ := os.ReadFile(p.log)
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

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
}
