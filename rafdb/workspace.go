package rafdb

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A Workspace is a folder of records. It holds no open file, so it needs no
// closing, and it is safe for concurrent use.
type Workspace struct {
	dir string
}

// DefaultDir returns the folder that TPBench uses when none is named:
// $TPB_WORKSPACE, or else .tpbench in the home folder.
func DefaultDir() (string, error) {
	if dir := os.Getenv("TPB_WORKSPACE"); dir != "" {
		return dir, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("no folder for the workspace (%w); set TPB_WORKSPACE", err)
	}
	return filepath.Join(home, ".tpbench"), nil
}

// Open returns the workspace in dir, and writes nothing. If there is none, the
// error matches [fs.ErrNotExist].
func Open(dir string) (*Workspace, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(filepath.Join(dir, "rafdb")); err != nil {
		return nil, fmt.Errorf("no workspace in %s: %w", dir, err)
	}
	return &Workspace{dir}, nil
}

// Create returns the workspace in dir, and makes whatever it lacks.
func Create(dir string) (*Workspace, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	w := &Workspace{dir}
	config := filepath.Join(dir, "etc", "config.json")
	for _, folder := range []string{
		filepath.Dir(config), w.folder(BatchDomain), w.folder(KernelDomain), w.folder(TaskDomain),
	} {
		if err := makeFolder(folder); err != nil {
			return nil, err
		}
	}
	if _, err = os.Stat(config); errors.Is(err, fs.ErrNotExist) {
		err = writeFile(config, []byte("{\n    \"name\": \"default\"\n}\n"))
	}
	if err != nil {
		return nil, err
	}
	return w, nil
}

// A Config is the content of a workspace's etc/config.json.
type Config struct {
	Name string `json:"name"`
	// Environment is set only by the later TPBench.
	Environment EnvironmentConfig `json:"runtime_environment"`
}

// EnvironmentConfig is the part of a [Config] about runtime environments.
type EnvironmentConfig struct {
	// Base is the number of the environment that runs start from.
	Base int32 `json:"base_id"`
}

// Config reads the workspace's settings. Nothing else depends on them.
func (w *Workspace) Config() (Config, error) {
	var c Config
	path := filepath.Join(w.dir, "etc", "config.json")
	data, err := readRecordFile(path)
	if err != nil {
		return c, err
	}
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &c); err != nil {
		return c, fmt.Errorf("%s: %w: %w", path, ErrCorrupt, err)
	}
	return c, nil
}

// Layout returns the layout in which records are added: [LayoutLater] once the later
// TPBench has used the workspace, since the other one crashes it, and else [Layout08].
func (w *Workspace) Layout() Layout {
	if exists(w.folder(EnvironmentDomain)) {
		return LayoutLater
	}
	return Layout08
}

// Dir returns the absolute path of the workspace.
func (w *Workspace) Dir() string { return w.dir }

func (w *Workspace) folder(d Domain) string { return filepath.Join(w.dir, "rafdb", d.folder()) }

func (w *Workspace) indexPath(d Domain) string {
	return filepath.Join(w.folder(d), d.folder()+".tpbe")
}

func (w *Workspace) recordPath(d Domain, id ID) string {
	return filepath.Join(w.folder(d), id.String()+".tpbr")
}
