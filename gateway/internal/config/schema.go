// Package config reads and checks the gateway's configuration. A file, a REST body
// and command-line flags all become a tree of Nodes, so one schema serves the three.
package config

import "github.com/uslpgw/uslpgw/gateway/internal/config/tree"

// SettingsSchema describes the keys that hold for the whole gateway.
func SettingsSchema() tree.Schema { return tree.SchemaOf[Settings]() }

// Schema describes the keys of one member of the section.
func (s Section) Schema() tree.Schema {
	switch s {
	case Routes:
		return tree.SchemaOf[Route]()
	case Outputs:
		return tree.SchemaOf[Output]()
	}
	link, transmit := tree.SchemaOf[linkKeys](), tree.SchemaOf[Side]()
	transmit.Description = link.Properties["transmit"].Description
	link.Properties["transmit"] = transmit
	return link
}
