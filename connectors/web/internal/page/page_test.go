package page

import (
	"regexp"
	"testing"
)

func TestModulesCanBeJoined(t *testing.T) {
	if left := regexp.MustCompile(`(?m)^(import|export)\b.*`).FindString(script()); left != "" {
		t.Errorf("%q is left", left)
	}
	declared := map[string]bool{}
	for _, match := range regexp.MustCompile(`(?m)^(?:const|let|class|(?:async )?function) (\w+)`).FindAllStringSubmatch(script(), -1) {
		if declared[match[1]] {
			t.Errorf("two modules declare %s", match[1])
		}
		declared[match[1]] = true
	}
}
