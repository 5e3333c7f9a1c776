package config

import "github.com/uslpgw/uslpgw/gateway/internal/config/tree"

// These names have moved to package tree. New code uses them from there.
type (
	Node   = tree.Node
	Key    = tree.Key
	Error  = tree.Error
	Schema = tree.Schema
	Hex    = tree.Hex
	Size   = tree.Size
	Time   = tree.Time
)

// These have moved to package tree.
const (
	Scalar  = tree.Scalar
	List    = tree.List
	Mapping = tree.Mapping
	MaxSize = tree.MaxSize
)

// These have moved to package tree.
var (
	Map           = tree.Map
	Value         = tree.Value
	Parse         = tree.Parse
	Text          = tree.Text
	Refuse        = tree.Refuse
	Nearest       = tree.Nearest
	ParseDuration = tree.ParseDuration
)

// Decode is tree.Decode.
func Decode[T any](n Node, into *T) error { return tree.Decode(n, into) }

// Keys is tree.Keys.
func Keys[T any]() []Key { return tree.Keys[T]() }

// SchemaOf is tree.SchemaOf.
func SchemaOf[T any]() Schema { return tree.SchemaOf[T]() }
