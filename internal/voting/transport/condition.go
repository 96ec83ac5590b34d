package transport

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc"

	"ddemos/election"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/voting/wire"
)

// maxConditionSize is far more than an honest core's answer takes.
const maxConditionSize = 8 << 10

// Examine asks the core with this index, which conn leads to, for its condition. Its texts are cut short, so that one
// liar cannot swell a gateway's answer beyond what readers take.
func Examine(ctx context.Context, m *election.Manifest, core int, conn *grpc.ClientConn) (*condition.Core, error) {
	told, err := NewCoreClient(conn).Examine(ctx, &wire.Empty{}, grpc.MaxCallRecvMsgSize(maxConditionSize))
	if err != nil {
		return nil, err
	}
	// The connection has proved the core's key, and with it the name and the election.
	c := &condition.Core{Peers: told.Peers, Node: condition.Node{Name: nodedir.Core.Name(core), Fingerprint: m.Fingerprint,
		Release: fmt.Sprintf("%.80s", told.Release), Clock: time.UnixMilli(told.Clock), LacksMiB: told.LacksMib}}
	c.Received()
	for _, obstacle := range told.Boards {
		c.Boards = append(c.Boards, condition.Obstacle(fmt.Sprintf("%.20s", obstacle)))
	}
	if !c.Fits(m, core) {
		return nil, errors.New("the core's condition does not fit the election")
	}
	return c, nil
}
