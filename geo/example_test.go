package geo_test

import (
	"context"
	"fmt"
	"log"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/geo"
)

func ExampleIndex_Nearest() {
	// Three places in Fiji, on both sides of the antimeridian.
	names := []string{"Suva", "Udu Point", "Vanua Balavu"}
	points := []orb.Point{{178.45, -18.15}, {179.98, -16.13}, {-178.95, -17.23}}

	neighbors, err := geo.NewIndex(geo.Sphere, points, nil).Nearest(context.Background(), 1)
	if err != nil {
		log.Fatal(err)
	}
	nearest := neighbors[1][0]
	fmt.Printf("%s, %.0f km\n", names[nearest], geo.Sphere.Distance(points[1], points[nearest]))
	// Output: Vanua Balavu, 167 km
}

func ExamplePartition_MergeSmall() {
	points := []orb.Point{{0, 0}, {0, 1}, {1, 1}, {4, 0}, {8, 1}, {9, 0}, {9, 1}}

	partition := geo.ByGrid(geo.Plane, points, 3, 1).MergeSmall(geo.Plane, points, nil, 3)
	for _, cell := range partition.Cells {
		fmt.Println(cell.ID, cell.Merged)
	}
	fmt.Println(partition.Of)
	// Output:
	// c1r1 [c2r1]
	// c3r1 []
	// [0 0 0 0 1 1 1]
}
