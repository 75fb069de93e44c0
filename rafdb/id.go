package rafdb

import (
	"crypto/sha1"
	"encoding/hex"
	"fmt"
	"time"
)

// An ID names a record, or is the SHA-1 of a file. The zero ID means none.
type ID [sha1.Size]byte

// ParseID reads the 40 hex digits of an ID.
func ParseID(s string) (ID, error) {
	raw, err := hex.DecodeString(s)
	if err != nil || len(raw) != len(ID{}) {
		return ID{}, failf(ErrInvalid, "%q is not an ID of 40 hex digits", s)
	}
	return ID(raw), nil
}

// String returns the ID in lower-case hex.
func (id ID) String() string { return hex.EncodeToString(id[:]) }

// IsZero reports whether id names nothing.
func (id ID) IsZero() bool { return id == ID{} }

// groupMark is the InheritFrom of a task that stands for several others.
func groupMark() (id ID) {
	for i := range id {
		id[i] = 0xff
	}
	return id
}

// NewID computes the ID of a batch from its Time, BootTime, Host, User and PID.
func (b *Batch) NewID() ID {
	return sha1.Sum(fmt.Appendf(nil, "tbatch%d%d%s%s%d", b.Time, unsigned(b.BootTime), b.Host, b.User, b.PID))
}

// NewID computes the ID of a kernel from its Name, LibraryHash and BinaryHash.
func (k *Kernel) NewID() ID {
	return sha1.Sum(fmt.Appendf(nil, "kernel%s%s%s", k.Name, k.LibraryHash[:], k.BinaryHash[:]))
}

// NewID computes the ID of a task or capsule from its Time, BootTime, Batch,
// Kernel, Index, PID and TID, and from the host and user that ran it.
func (t *Task) NewID(host, user string) ID {
	prefix := "task"
	if t.IsGroup() && !t.isMerged() {
		prefix = "taskcapsule\x00"
	}
	return sha1.Sum(fmt.Appendf(nil, "%s%d%d%s%s%s%s%d%d%d", prefix,
		t.Time, unsigned(t.BootTime), host, user, t.Batch[:], t.Kernel[:], t.Index, t.PID, t.TID))
}

// unsigned returns a duration as the format stores it.
func unsigned(d time.Duration) uint64 { return uint64(d) }
