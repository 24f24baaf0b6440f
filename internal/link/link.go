// Package link gives tests a TCP connection on loopback that can be slowed and cut.
package link

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const (
	packetBytes = 16 << 10
	// queuedPackets is the link's buffer in each direction. Beyond it, the sender waits.
	queuedPackets = 64
)

// Link forwards connections to one address. It is safe for concurrent use.
type Link struct {
	// Address is where clients connect.
	Address string

	delay, bitsPerSecond atomic.Int64
	open                 sync.Map // connections
}

// To opens a link at full speed, which lasts until the test ends.
func To(t testing.TB, target string) *Link {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := &Link{Address: listener.Addr().String()}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go l.join(client, target)
		}
	}()
	t.Cleanup(func() {
		listener.Close()
		l.Cut()
	})
	return l
}

// Delay makes a round trip take this much longer.
func (l *Link) Delay(roundTrip time.Duration) { l.delay.Store(int64(roundTrip / 2)) }

// Throttle limits each direction of each connection. Zero lifts the limit.
func (l *Link) Throttle(bitsPerSecond int64) { l.bitsPerSecond.Store(bitsPerSecond) }

// Cut closes the open connections and drops what is on its way. New ones are admitted.
func (l *Link) Cut() {
	for conn := range l.open.Range {
		conn.(net.Conn).Close()
	}
}

func (l *Link) join(client net.Conn, target string) {
	server, err := net.Dial("tcp", target)
	if err != nil {
		client.Close()
		return
	}
	go l.forward(client, server)
	l.forward(server, client)
}

type packet struct {
	data []byte
	due  time.Time
}

// forward copies one direction, and closes both ends when it is done.
func (l *Link) forward(from, to net.Conn) {
	l.open.Store(from, nil)
	defer l.open.Delete(from)
	queue := make(chan packet, queuedPackets)
	go l.receive(from, queue)
	for p := range queue {
		time.Sleep(time.Until(p.due))
		if _, err := to.Write(p.data); err != nil {
			from.Close() // which ends receive, and so this loop
		}
	}
	from.Close()
	to.Close()
}

// receive queues what arrives, each packet with the time at which it may leave.
func (l *Link) receive(from net.Conn, queue chan<- packet) {
	defer close(queue)
	buffer := make([]byte, packetBytes)
	var busyUntil time.Time
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		if now := time.Now(); now.After(busyUntil) {
			busyUntil = now
		}
		if rate := l.bitsPerSecond.Load(); rate > 0 {
			busyUntil = busyUntil.Add(time.Duration(8*n) * time.Second / time.Duration(rate))
		}
		queue <- packet{append([]byte(nil), buffer[:n]...), busyUntil.Add(time.Duration(l.delay.Load()))}
	}
}
