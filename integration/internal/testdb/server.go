// Package testdb gives the tests and the benchmark real, throwaway databases.
package testdb

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/sqlreach/sqlreach/drivers"
)

// ErrNoPostgres reports that there are no server binaries to start.
var ErrNoPostgres = errors.New("no PostgreSQL: install its server package, or set SQLREACH_TEST_POSTGRES or SQLREACH_TEST_POSTGRES_BIN")

// Server is a PostgreSQL on loopback with a temporary data directory.
type Server struct {
	Port     int
	dir, bin string
	settings []string
	owner    *syscall.Credential
	process  *exec.Cmd
}

// Tool returns the path of one of PostgreSQL's programs, or "".
func Tool(name string) string {
	packaged, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name) // The pattern is well formed.
	if chosen := os.Getenv("SQLREACH_TEST_POSTGRES_BIN"); chosen != "" {
		packaged = append(packaged, filepath.Join(chosen, name))
	}
	for i := len(packaged) - 1; i >= 0; i-- {
		if path, err := exec.LookPath(packaged[i]); err == nil {
			return path
		}
	}
	path, _ := exec.LookPath(name)
	return path
}

func newServer(settings []string) (*Server, error) {
	if Tool("initdb") == "" {
		return nil, ErrNoPostgres
	}
	s := &Server{bin: filepath.Dir(Tool("initdb")), settings: settings}
	var err error
	if s.dir, s.owner, err = serverHome("sqlreach-postgres-"); err != nil {
		return nil, err
	}
	s.Port, err = freePort()
	return s, err
}

// serverHome makes a temporary folder for a server. Under root, which servers refuse, it also gives a user to run as.
func serverHome(prefix string) (dir string, owner *syscall.Credential, err error) {
	if dir, err = os.MkdirTemp("", prefix); err != nil || os.Geteuid() != 0 {
		return dir, nil, err
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return "", nil, err
	}
	uid, _ := strconv.Atoi(nobody.Uid)
	gid, _ := strconv.Atoi(nobody.Gid)
	return dir, &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, os.Chown(dir, uid, gid)
}

func freePort() (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

// StartServer makes and starts a server. Each setting is name=value.
func StartServer(settings ...string) (*Server, error) {
	s, err := newServer(settings)
	if err != nil {
		return nil, err
	}
	if output, err := s.command("initdb", "-D", s.data(), "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		return nil, errors.Join(fmt.Errorf("initdb: %w: %s", err, output), os.RemoveAll(s.dir))
	}
	return s, s.Start()
}

// StartReplica starts a streaming replica. The server is stopped while its files are copied.
func (s *Server) StartReplica() (*Server, error) {
	replica, err := newServer(append([]string{fmt.Sprintf("primary_conninfo=host=127.0.0.1 port=%d user=postgres", s.Port)}, s.settings...))
	if err != nil {
		return nil, err
	}
	s.signal(syscall.SIGINT)
	clone := replica.command("sh", "-c", `cp -R "$0" "$1" && chmod 700 "$1" && touch "$1/standby.signal"`, s.data(), replica.data())
	if output, err := clone.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("copying the data directory: %w: %s", err, output)
	}
	return replica, errors.Join(s.Start(), replica.Start())
}

func (s *Server) data() string { return filepath.Join(s.dir, "data") }

func (s *Server) command(name string, arguments ...string) *exec.Cmd {
	if path, err := exec.LookPath(filepath.Join(s.bin, name)); err == nil {
		name = path
	}
	cmd := exec.Command(name, arguments...)
	cmd.Env = append(os.Environ(), "HOME="+s.dir)
	cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.owner}
	return cmd
}

// URL locates one of the server's databases.
func (s *Server) URL(database string) string {
	return fmt.Sprintf("postgres://postgres@127.0.0.1:%d/%s?sslmode=disable", s.Port, database)
}

// Start runs the server and waits until it answers.
func (s *Server) Start() error {
	arguments := []string{"-D", s.data(), "-p", strconv.Itoa(s.Port), "-k", s.dir, "-h", "127.0.0.1", "-c", "fsync=off"}
	for _, setting := range s.settings {
		arguments = append(arguments, "-c", setting)
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	s.process = s.command("postgres", arguments...)
	s.process.Stderr = log
	if err := errors.Join(s.process.Start(), log.Close()); err != nil {
		return err
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if db, _, err := drivers.Open(context.Background(), s.URL("postgres")); err == nil {
			return db.Close()
		}
	}
	text, err := os.ReadFile(log.Name())
	return errors.Join(fmt.Errorf("PostgreSQL did not start: %s", text), err)
}

// Kill ends the server and all its processes with SIGKILL, so that Start has to recover.
func (s *Server) Kill() {
	_ = s.process.Process.Signal(syscall.SIGSTOP) // It must start no new process meanwhile.
	children, _ := exec.Command("pgrep", "-P", strconv.Itoa(s.process.Process.Pid)).Output()
	for _, child := range strings.Fields(string(children)) {
		pid, _ := strconv.Atoi(child)
		_ = syscall.Kill(pid, syscall.SIGKILL) // It may have ended.
	}
	s.signal(syscall.SIGKILL)
	// A new server refuses to start while an old process holds the shared memory.
	time.Sleep(100 * time.Millisecond)
	_ = os.Remove(filepath.Join(s.data(), "postmaster.pid"))
}

func (s *Server) signal(signal syscall.Signal) {
	if s.process != nil && s.process.Process.Signal(signal) == nil {
		_ = s.process.Wait() // The signal is its cause of death.
	}
}

// Stop ends the server and removes its files.
func (s *Server) Stop() {
	s.signal(syscall.SIGQUIT)
	_ = os.RemoveAll(s.dir) // It is temporary anyway.
}
