package broker

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// minMessageBytes is the lowest max_msg_size that leaves room for a record of the catalog.
const minMessageBytes = 32 << 10

// checkFound reports the settings of an existing stream under which a worker would
// lose data or never finish. Whoever created the stream may have chosen any.
func (n names) checkFound(have, want jetstream.StreamConfig) error {
	if !slices.Contains(have.Subjects, want.Subjects[0]) {
		return fmt.Errorf("stream %s exists with the subjects %v: choose another prefix", want.Name, have.Subjects)
	}
	var (
		events  = want.Name == n.events // they may expire in any way that the operator chooses
		sent    = want.Name == n.batches || want.Name == objectStream(n.uploads)
		lacking = slices.DeleteFunc(slices.Clone(want.Subjects), func(subject string) bool { return slices.Contains(have.Subjects, subject) })
		causes  []string
	)
	refuse := func(found bool, format string, args ...any) {
		if found {
			causes = append(causes, fmt.Sprintf(format, args...))
		}
	}
	refuse(len(lacking) > 0, "it lacks the subjects %v", lacking)
	refuse(have.SubjectTransform != nil, "its subject_transform renames messages")
	refuse(have.Sealed, "it is sealed")
	refuse(have.NoAck, "with no_ack it never confirms a message")
	refuse(have.DenyPurge && want.Name == objectStream(n.files), "with deny_purge, unused files cannot be removed")
	refuse(have.MaxMsgSize > 0 && have.MaxMsgSize < minMessageBytes && want.Name != n.tasks, "its max_msg_size is below %d", minMessageBytes)
	switch {
	case have.Retention == want.Retention || events && have.Retention == jetstream.InterestPolicy:
	case want.Retention == jetstream.LimitsPolicy:
		refuse(true, "its %s retention deletes each message once it is read, and it needs limits retention", retentionNames[have.Retention])
	default:
		refuse(true, "its %s retention keeps finished tasks or drops waiting ones, and it needs work-queue retention", retentionNames[have.Retention])
	}
	if !events {
		refuse(have.Storage != jetstream.FileStorage, "its memory storage is lost when the server restarts, and it needs file storage")
		refuse(have.Discard != jetstream.DiscardNew && (have.MaxBytes > 0 || have.MaxMsgs > 0),
			"its discard policy drops old messages when it is full, and it needs discard new")
		refuse(have.MaxMsgsPerSubject > 0 && !have.DiscardNewPerSubject && want.MaxMsgsPerSubject == 0, "its max_msgs_per_subject drops messages that are still needed")
		refuse(have.MaxAge > 0 && !sent, "its max_age removes messages that are still needed")
	}
	if causes == nil {
		return nil
	}
	return fmt.Errorf("stream %s cannot be used: %s; change the stream, or choose another prefix", want.Name, strings.Join(causes, "; "))
}

var retentionNames = map[jetstream.RetentionPolicy]string{
	jetstream.LimitsPolicy: "limits", jetstream.InterestPolicy: "interest", jetstream.WorkQueuePolicy: "work-queue",
}
