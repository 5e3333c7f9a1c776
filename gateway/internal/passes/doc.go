// Package passes sums up what a link has received as passes, and keeps them in the store.
//
// A pass is a run of good frames on one link, by frame time, with no pause longer than the link's pass_gap.
//
//   - A Tracker is shown one link's frames, and cuts them into passes. It has no clock and no goroutine.
//     A gateway, the command decode and the backfill of an old store all use it.
//   - A Book is what the links of one store share. It numbers the passes, and does the work in the background.
//   - Get, Latest and Find read passes from the store.
//
// # What always holds
//
// A pass is written in the batch that holds its frames, so its counts are true after a crash too.
//
// A pass names its records by their ids, as a Span of each log, and not by their times, which may repeat.
//
// The clock on the wall only says when to stop waiting. If a frame comes later still whose time continues the
// pass, the pass is resumed.
//
// A pass has a bounded size. Its history grows coarser, and its nearest gaps are joined. Its contents list only so many APIDs.
// The totals stay exact.
package passes
