package cardindex_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"cardindex"
)

func TestAReaderGivesTheVectorsAnswers(t *testing.T) {
	source := must(os.Open(indexPath))
	defer source.Close()
	checkVectors(t, must(cardindex.ReadIndex(source, cardindex.OpenOptions{})), must(cardindex.OpenModel(modelPath)))
}

type faultyReader struct {
	io.ReaderAt
	fault func() error
}

func (r *faultyReader) ReadAt(buffer []byte, offset int64) (int, error) {
	if r.fault != nil {
		return 0, r.fault()
	}
	return r.ReaderAt.ReadAt(buffer, offset)
}

func TestAReaderThatFailsOrPanicsIsTheCause(t *testing.T) {
	source := &faultyReader{ReaderAt: bytes.NewReader(must(os.ReadFile(indexPath)))}
	index := must(cardindex.ReadIndex(source, cardindex.OpenOptions{}))
	defer index.Close()
	q, gone := must(index.Prepare(cardindex.IntColumn("delay").Gt(7))), errors.New("gone")
	source.fault = func() error { return gone }
	for _, err := range []error{
		errorOf(index.Count(q)), errorOf(index.Estimate(q)), errorOf(collect(index.Rows(q))), index.Verify(),
		errorOf(cardindex.ReadIndex(source, cardindex.OpenOptions{})),
	} {
		fails(t, err, cardindex.ErrReadFailed, "gone")
		fails(t, err, gone, "")
	}
	source.fault = func() error { panic("stop") }
	fails(t, errorOf(collect(index.Range(q))), cardindex.ErrReadFailed, "stop")
	source.fault = nil
	succeed(t, index.Verify())
}

func TestChecksReachTheLibrary(t *testing.T) {
	bad := cardindex.OpenOptions{Checks: 9}
	fails(t, errorOf(cardindex.OpenIndexWith(indexPath, bad)), cardindex.ErrInvalidArgument, "checks")
	fails(t, errorOf(cardindex.LoadIndexWith(must(os.ReadFile(indexPath)), bad)), cardindex.ErrInvalidArgument, "checks")
}

func TestALongPathLeavesRoomForTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	for length := 200; length < 256; length++ {
		path := strings.Repeat("x", length)
		succeed(t, os.WriteFile(path, nil, 0o600))
		fails(t, errorOf(cardindex.OpenIndex(path)), cardindex.ErrNotCardIndex, path+": cardindex: not a CardIndex file")
	}
}

func TestCloseUnmapsTheFileThoughItsQueriesLive(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mapped")
	succeed(t, os.WriteFile(path, must(os.ReadFile(indexPath)), 0o600))
	mapped := func() bool { return bytes.Contains(must(os.ReadFile("/proc/self/maps")), []byte(path)) }
	index := must(cardindex.OpenIndex(path))
	q, clause, model := must(index.Prepare()), must(index.ParseClause("delay = ?")), must(index.CloneModel())
	for range index.Range(q) {
		break
	}
	succeed(t, index.Close())
	equal(t, "mapped for the clone", mapped(), true)
	succeed(t, model.WriteModel(path+".cardmodel"))
	equal(t, "the model", must(os.ReadFile(path+".cardmodel")), must(model.ModelBytes()))
	succeed(t, model.Close())
	equal(t, "mapped", mapped(), false)
	runtime.KeepAlive([]any{q, clause})
}

// cgo refuses a void pointer into an object that also holds Go pointers.
func TestBytesMayLieBesideGoPointers(t *testing.T) {
	holder := &struct {
		other *int
		room  [1 << 20]byte
	}{other: new(int)}
	hold := func(path string) []byte { return holder.room[:copy(holder.room[:], must(os.ReadFile(path)))] }
	succeed(t, must(cardindex.LoadIndex(hold(indexPath))).Close())
	succeed(t, must(cardindex.LoadModel(hold(modelPath))).Close())
}

func TestAPipeIsRefusedWithoutWaitingForItsWriter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	succeed(t, syscall.Mkfifo(path, 0o600))
	fails(t, errorOf(cardindex.OpenIndex(path)), cardindex.ErrInvalidArgument, "not a regular file")
}
