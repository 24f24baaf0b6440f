package service

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/geostray/geostray/connectors/broker"
)

func TestCredentialsFile(t *testing.T) {
	t.Parallel()
	public := func(pair nkeys.KeyPair) string { return must(pair.PublicKey())(t) }
	operator, system := must(nkeys.CreateOperator())(t), must(nkeys.CreateAccount())(t)
	account, user := must(nkeys.CreateAccount())(t), must(nkeys.CreateUser())(t)
	claims, accounts := jwt.NewAccountClaims(public(account)), &server.MemAccResolver{}
	claims.Limits.DiskStorage = jwt.NoLimit
	for _, claims := range []*jwt.AccountClaims{claims, jwt.NewAccountClaims(public(system))} {
		check(t, accounts.Store(claims.Subject, must(claims.Encode(operator))(t)))
	}
	guarded := must(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(),
		TrustedKeys: []string{public(operator)}, AccountResolver: accounts, SystemAccount: public(system),
	}))(t)
	guarded.Start()
	defer guarded.Shutdown()
	guarded.ReadyForConnections(time.Minute)

	if _, err := Start(t.Context(), must(configure("--nats", guarded.ClientURL()))(t), quiet); err == nil || broker.Passing(err) {
		t.Errorf("without credentials: %v", err)
	}
	path, signed := filepath.Join(t.TempDir(), "worker.creds"), must(jwt.NewUserClaims(public(user)).Encode(account))(t)
	check(t, os.WriteFile(path, must(jwt.FormatUserConfig(signed, must(user.Seed())(t)))(t), 0o600))
	must(Start(t.Context(), must(configure("--nats", guarded.ClientURL(), "--nats-creds", path))(t), quiet))(t).Close()
}
