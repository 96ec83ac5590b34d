package settings

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"ddemos/internal/smpp"
	"ddemos/internal/sys/textfile"
)

// maxPasswordFile is how much of a password_file is read.
const maxPasswordFile = 4 << 10

// InFolder resolves a path from the node.toml in dir.
func InFolder(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// ReadPassword returns the carrier's password from wherever its table says, or
// nothing if it names no place. dir is the gateway's folder.
func (c Carrier) ReadPassword(dir string) (smpp.Password, error) {
	switch {
	case c.Password != "" && c.PasswordFile+c.PasswordEnv != "", c.PasswordFile != "" && c.PasswordEnv != "":
		return "", errors.New("password is given twice; keep one of password, password_file and password_env")
	case c.PasswordEnv != "":
		password := os.Getenv(c.PasswordEnv)
		if password == "" {
			return "", fmt.Errorf("password_env: the variable %s is not set; set it to the password", c.PasswordEnv)
		}
		return smpp.Password(password), nil
	case c.PasswordFile != "":
		password, err := readPasswordFile(InFolder(dir, c.PasswordFile))
		if err != nil {
			return "", fmt.Errorf("password_file: %w", err)
		}
		return password, nil
	}
	return c.Password, nil
}

// readPasswordFile drops what editors add: a byte-order mark, and space around the text.
func readPasswordFile(path string) (smpp.Password, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(textfile.NewReader(io.LimitReader(file, maxPasswordFile)))
	if err != nil {
		return "", err
	}
	password := strings.TrimSpace(string(data))
	if password == "" {
		return "", fmt.Errorf("%s is empty; write the password in it", path)
	}
	return smpp.Password(password), nil
}
