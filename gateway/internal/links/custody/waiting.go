package custody

import "github.com/uslpgw/uslpgw/gateway/internal/store"

// Waiting returns the first units of a delivery that are still in the store, up to most of them.
func (d *Delivery) Waiting(db *store.Store, most int) (units [][]byte, err error) {
	for id := d.ID; d.Finished == nil && id <= d.lastUnit() && len(units) < most; id++ {
		unit, err := db.Get(d.unitName(id))
		if err != nil {
			return nil, err
		}
		if unit != nil {
			units = append(units, unit)
		}
	}
	return units, nil
}
