package merkle

import (
	"testing"

	"ddemos/internal/crypto/canon"
)

func TestAPathProvesOneLeafInOnePlace(t *testing.T) {
	id := canon.ID{1}
	var leaves []canon.Digest
	for count := 1; count <= 33; count++ {
		leaves = append(leaves, canon.Digest{byte(count)})
		tree := New(id, leaves)
		for i, leaf := range leaves {
			root, path := tree.Root(), tree.Path(i)
			if !Verify(id, root, count, i, leaf, path) {
				t.Fatalf("leaf %d of %d does not verify", i, count)
			}
			if Verify(id, root, count, i, canon.Digest{99}, path) || Verify(id, root, count, i^1, leaf, path) ||
				Verify(id, root, count+1, i, leaf, path) || Verify(canon.ID{2}, root, count, i, leaf, path) ||
				Verify(id, root, count, i, leaf, append(path, leaf)) {
				t.Fatalf("a false proof for leaf %d of %d verifies", i, count)
			}
		}
	}
	if Root(id, leaves[:2]) == Root(id, []canon.Digest{node(id, leaves[0], leaves[1])}) {
		t.Fatal("an inner node passes for a leaf")
	}
}
