package cli

import (
	"archive/tar"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// maxRefusal bounds what is read of a reply that is not a backup.
const maxRefusal = 4096

// backupFlags says how to reach a gateway.
type backupFlags struct{ url, tokenFile, caFile string }

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FOLDER",
		Short: "Copy a running gateway's store to a new folder, and check the copy",
		Long: "Copy a running gateway's store, as it is at one instant, to a new folder, and check the copy.\n" +
			"To restore it, give that folder to a gateway as its data.",
		Example: "  uslpgw store backup /mnt/backups/monday --url http://127.0.0.1:8080 --token-file control.token",
		Args:    oneFolder,
	}
	var f backupFlags
	cmd.Flags().StringVar(&f.url, "url", "http://"+config.Defaults().Listen, "the gateway's `URL`")
	cmd.Flags().StringVar(&f.tokenFile, "token-file", "", "`file` holding the control token, if the gateway has one")
	cmd.Flags().StringVar(&f.caFile, "ca-file", "", "PEM `file` of the certificates to trust, in place of the system's")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := filepath.Clean(args[0])
		if _, err := os.Lstat(dir); err == nil {
			return fmt.Errorf("%s exists already; give the backup a new folder", dir)
		}
		client, err := f.client()
		if err != nil {
			return err
		}
		request, err := f.request(cmd.Context())
		if err != nil {
			return err
		}
		return failed(backUp(client, request, dir, cmd.OutOrStdout()))
	}
	return cmd
}

func (f *backupFlags) client() (*http.Client, error) {
	if f.caFile == "" {
		return http.DefaultClient, nil
	}
	pem, err := os.ReadFile(f.caFile)
	if err != nil {
		return nil, fmt.Errorf("--ca-file: %w", err)
	}
	trusted := x509.NewCertPool()
	if !trusted.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("--ca-file: %s holds no certificate in PEM form", f.caFile)
	}
	return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}}}, nil
}

func (f *backupFlags) request(ctx context.Context) (*http.Request, error) {
	base := strings.TrimRight(strings.TrimSpace(f.url), "/")
	if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, base+"/api/v1/backup", nil)
	if err != nil {
		return nil, fmt.Errorf("--url: %w", err)
	}
	if f.tokenFile == "" {
		return request, nil
	}
	data, err := os.ReadFile(f.tokenFile)
	if err != nil {
		return nil, fmt.Errorf("--token-file: %w", err)
	}
	token, _ := tree.Text(data) // what is not text is empty, and the gateway refuses that
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(token))
	return request, nil
}

// backUp gives the copy its name only once it is whole and on the disk.
func backUp(client *http.Client, request *http.Request, dir string, out io.Writer) (err error) {
	partial, err := os.MkdirTemp(filepath.Dir(dir), filepath.Base(dir)+".partial-")
	if err != nil {
		return fmt.Errorf("cannot make the backup's folder: %w", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(partial)) }()
	reply, err := client.Do(request)
	if err != nil {
		return fmt.Errorf("%w; give a running gateway's address with --url, or copy a stopped one's folder", err)
	}
	defer func() { err = errors.Join(err, reply.Body.Close()) }()
	if reply.StatusCode != http.StatusOK {
		var problem struct{ Detail string }
		_ = json.NewDecoder(io.LimitReader(reply.Body, maxRefusal)).Decode(&problem) // the status may be all there is
		return fmt.Errorf("the gateway answered %s: %s", reply.Status, problem.Detail)
	}
	if err := unpackArchive(reply.Body, partial); err != nil {
		return fmt.Errorf("the backup broke off, and has been removed: %w", err)
	}
	if err := os.Rename(partial, dir); err != nil {
		return err
	}
	syncFolder(filepath.Dir(dir))
	return checkStore(request.Context(), dir, out)
}

func unpackArchive(r io.Reader, dir string) error {
	archive := tar.NewReader(r)
	folders := map[string]bool{}
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if header.Typeflag != tar.TypeReg || !filepath.IsLocal(header.Name) {
			return fmt.Errorf("%q has no place in a store", header.Name)
		}
		path := filepath.Join(dir, header.Name)
		if err := writeSynced(path, archive); err != nil {
			return err
		}
		folders[filepath.Dir(path)] = true
	}
	if len(folders) == 0 {
		return errors.New("the reply is empty")
	}
	for folder := range folders {
		syncFolder(folder)
	}
	return nil
}

func writeSynced(path string, r io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, r)
	return errors.Join(err, f.Sync(), f.Close())
}

// syncFolder does what it can, since not every system can sync a folder.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
}
