//go:build !external

package service

import "testing"

// Every scenario also runs behind a leaf node, in a domain and an account with limits.
// Under the tag external, the installed server takes this one's place.
func init() { servers["leaf"] = func(t testing.TB) string { return startLeaf(t).url } }
