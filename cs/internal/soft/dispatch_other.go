//go:build purego || !amd64

package soft

func flipVector(_, _, _ []int8) int    { return 0 }
func packVector([]byte, []int8) int    { return 0 }
func momentsVector([]int8) (m Moments) { return m }

func (*Leveller) followVector([]int8) int { return 0 }

var (
	sumIntegers, scaleIntegers = sumIntegersGo, scaleIntegersGo
	sumFloats, scaleFloats     = sumFloatsGo, scaleFloatsGo
)

func weaveVector(_, _, _ []int8) int { return 0 }
func evensVector(_, _ []int8) int    { return 0 }
