package service

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/geostray/geostray/internal/link"
)

// startServer runs a server on loopback from the text of a configuration file, in which STORE stands for a new directory.
func startServer(t testing.TB, settings string) *server.Server {
	dir := t.TempDir()
	path := filepath.Join(dir, "nats.conf")
	settings = "listen: 127.0.0.1:-1\n" + strings.ReplaceAll(settings, "STORE", fmt.Sprintf("%q", dir))
	check(t, os.WriteFile(path, []byte(settings), 0o600))
	options := must(server.ProcessConfigFile(path))(t)
	options.NoSigs = true
	running := must(server.NewServer(options))(t)
	running.Start()
	t.Cleanup(func() {
		running.Shutdown()
		running.WaitForShutdown()
	})
	if !running.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	return running
}

func plainServer(t testing.TB) string {
	return startServer(t, "jetstream { store_dir: STORE }").ClientURL()
}

// limitedSettings are those of a hosted account. The server takes members for its jetstream block.
func limitedSettings(jetstream string) string {
	return `
		jetstream { store_dir: STORE, max_file_store: 1GB, limits { duplicate_window: 30s, max_ack_pending: 500 }, ` + jetstream + ` }
		accounts { hosted {
			jetstream { max_bytes_required: true, max_file: 1GB, disk_max_stream_bytes: 128MB, max_mem: 0, max_streams: 6, max_consumers: 20 }
			users [{user: tenant, password: tenant}]
		} }
		no_auth_user: tenant
	`
}

// leafNode is a server without JetStream, joined to a hub whose account has limits.
type leafNode struct {
	*server.Server
	uplink *link.Link
	url    string // for a rig
}

func startLeaf(t testing.TB) leafNode {
	hub := startServer(t, limitedSettings("domain: hub")+"leafnodes { listen: 127.0.0.1:-1, no_advertise: true, compression: off }")
	uplink := link.To(t, net.JoinHostPort("127.0.0.1", fmt.Sprint(must(hub.Varz(nil))(t).LeafNode.Port)))
	leaf := startServer(t, fmt.Sprintf(`leafnodes { remotes [{url: "nats://tenant:tenant@%s", compression: off}] }`, uplink.Address))

	conn := must(nats.Connect(leaf.ClientURL()))(t)
	defer conn.Close()
	(&rig{TB: t}).eventually("the hub to answer", func() bool {
		_, err := conn.Request("$JS.hub.API.INFO", nil, time.Second)
		return err == nil
	})
	return leafNode{leaf, uplink, leaf.ClientURL() + "?nats-domain=hub&stream-max-bytes=100MB"}
}

// uplinkID changes when the leaf node connects anew.
func (l leafNode) uplinkID(t testing.TB) uint64 {
	links := must(l.Leafz(nil))(t).Leafs
	if len(links) == 0 {
		return 0
	}
	return links[0].ID
}

// startCluster runs three servers, and returns them once they have a leader.
func startCluster(t testing.TB) (nodes []*server.Server) {
	// The first node needs a route too, though it is the others that find it.
	nowhere := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { nowhere.Close() })
	route := nowhere.Addr().String()
	for i := range 3 {
		nodes = append(nodes, startServer(t, fmt.Sprintf(`
			server_name: node%d
			jetstream { store_dir: STORE }
			cluster { name: three, listen: 127.0.0.1:-1, routes: ["nats://%s"] }`, i, route)))
		route = nodes[0].ClusterAddr().String()
	}
	(&rig{TB: t}).eventually("the cluster to form", func() bool {
		return len(nodes[0].JetStreamClusterPeers())+len(nodes[1].JetStreamClusterPeers())+len(nodes[2].JetStreamClusterPeers()) == 3
	})
	return nodes
}
