//go:build external

package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// serverConfigVariable turns the test binary into the NATS server that geostray embeds.
const serverConfigVariable = "TEST_NATS_CONFIG"

func init() {
	path := os.Getenv(serverConfigVariable)
	if path == "" {
		return
	}
	node, err := configuredServer(path)
	if err != nil {
		server.PrintAndDie(err.Error())
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
	os.Exit(0)
}

func configuredServer(path string) (*server.Server, error) {
	options, err := server.ProcessConfigFile(path)
	if err != nil {
		return nil, err
	}
	options.Cluster.NoAdvertise = true // or clients would learn of a way around the test's links
	return server.NewServer(options)
}

// passwords sets each password that deploy/nats asks for to ROLE-secret.
var passwords = []string{"ROUTE_PASSWORD=route-secret", "WORKER_PASSWORD=worker-secret", "PUBLISHER_PASSWORD=publisher-secret", "READER_PASSWORD=reader-secret"}

// natsCluster is three server processes on deploy/nats/cluster.conf.
type natsCluster struct {
	testing.TB
	nodes     [3]*daemon
	env       [3][]string
	addresses []string
}

func startCluster(t testing.TB) *natsCluster {
	addresses := fixedAddresses(t, 6)
	c := &natsCluster{TB: t, addresses: addresses[:3]}
	routes := `["nats://route:route-secret@` + strings.Join(addresses[3:], `", "nats://route:route-secret@`) + `"]`
	for i := range c.nodes {
		c.env[i] = append([]string{
			serverConfigVariable + "=../../deploy/nats/cluster.conf",
			fmt.Sprint("NATS_NAME=node", i),
			fmt.Sprintf("NATS_LISTEN=%q", addresses[i]),
			fmt.Sprintf("NATS_ROUTE_LISTEN=%q", addresses[3+i]),
			fmt.Sprintf("NATS_STORE=%q", t.TempDir()),
			"NATS_ROUTES=" + routes,
		}, passwords...)
	}
	c.restartDead()
	return c
}

// fixedAddresses finds free ports below the range that the system hands out,
// so that they stay free while their server is down.
func fixedAddresses(t testing.TB, count int) (addresses []string) {
	for port := 20000 + os.Getpid()%1000*10; len(addresses) < count; port++ {
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			addresses = append(addresses, listener.Addr().String())
			need(t, listener.Close())
		}
	}
	return addresses
}

func (c *natsCluster) restartDead() {
	for i, node := range c.nodes {
		if node == nil || node.cmd.ProcessState != nil {
			c.nodes[i] = startDaemon(c, c.env[i], "geostray")
		}
	}
}

func (c *natsCluster) url(role string) string { return roleURL(role, c.addresses...) }

func roleURL(role string, addresses ...string) string {
	login := "nats://" + role + ":" + role + "-secret@"
	return login + strings.Join(addresses, ","+login)
}

func (c *natsCluster) login(role string) jetstream.JetStream { return loginAs(c, c.url(role), role) }

func loginAs(t testing.TB, url, role string) jetstream.JetStream {
	conn := sure(nats.Connect(url, nats.CustomInboxPrefix("_INBOX."+role), nats.MaxReconnects(-1), nats.ReconnectWait(100*time.Millisecond)))(t)
	t.Cleanup(conn.Close)
	return sure(jetstream.New(conn))(t)
}

var allStreams = []string{"GEOSTRAY_BATCHES", "GEOSTRAY_TASKS", "GEOSTRAY_EVENTS", "KV_geostray_catalog", "OBJ_geostray_files", "OBJ_geostray_uploads"}

// awaitWhole waits until every stream has a leader and two replicas that are up to date.
func (c *natsCluster) awaitWhole() {
	js := c.login("worker")
	defer js.Conn().Close()
	for _, name := range allStreams {
		until(c, name+" to have three replicas", func() bool {
			time.Sleep(20 * time.Millisecond)
			ctx, cancel := context.WithTimeout(c.Context(), time.Second)
			defer cancel()
			stream, err := js.Stream(ctx, name)
			if err != nil {
				return false
			}
			replicas := stream.CachedInfo().Cluster.Replicas
			return len(replicas) == 2 && replicas[0].Current && replicas[1].Current
		})
	}
}
