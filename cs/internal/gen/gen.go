// Package gen holds what the generators of the assembly share. It is a module of its own, so that the gateway does
// not depend on avo.
//
// Each folder here is a program that writes kernels_amd64.s and kernels_amd64.go of the package of the same name,
// except for neon, which holds those for Arm. Run "go generate ./..." in this folder to rewrite them all.
package gen

import "github.com/mmcloughlin/avo/build"

// Run calls each function to define its kernels, and writes the files named on the command line.
func Run(kernels ...func()) {
	build.ConstraintExpr("!purego")
	for _, define := range kernels {
		define()
	}
	build.Generate()
}
