package transport

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// maxValues is the most values in one message: twice those of a batch's worth of certificates from 31 cores. Without
// it, two bytes on the wire could cost a hundred in memory, millions of times over.
const maxValues = 1 << 18

var errTooManyValues = errors.New("the message is malformed, or holds too many values")

// codec is protobuf with that limit. Unknown fields are dropped.
type codec struct{}

func (codec) Name() string                  { return "proto" }
func (codec) Marshal(v any) ([]byte, error) { return proto.Marshal(v.(proto.Message)) }

func (codec) Unmarshal(data []byte, v any) error {
	m := v.(proto.Message)
	if roomAfter(data, m.ProtoReflect().Descriptor(), maxValues) < 0 {
		return errTooManyValues
	}
	return proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(data, m)
}

// roomAfter subtracts the number of values in a message from room, and is negative if they do not fit or the
// message is malformed. No message type holds itself, so the recursion is shallow.
func roomAfter(data []byte, message protoreflect.MessageDescriptor, room int) int {
	for ; len(data) > 0 && room >= 0; room-- {
		number, kind, size := protowire.ConsumeField(data)
		if size < 0 {
			return -1
		}
		if field := message.Fields().ByNumber(number); field != nil && kind == protowire.BytesType {
			_, _, tag := protowire.ConsumeTag(data)
			value, _ := protowire.ConsumeBytes(data[tag:])
			if field.Message() != nil {
				room = roomAfter(value, field.Message(), room)
			} else if field.IsPacked() {
				room -= len(value)
			}
		}
		data = data[size:]
	}
	return room
}
