// Package machine is all that a core decides. It has no network, disk, clock or goroutine of its own, so the
// server (package core) and the simulator drive the very same code: one in an election, the other among liars,
// crashes and lost messages.
//
// # Driving it
//
// [New] rebuilds a [Machine] from its journal. The driver then feeds it one input at a time:
//
//   - [Machine.Cast] with votes from a gateway, and [Machine.Receive] with a message from another core;
//   - [Machine.Tick] every [TickEvery], and [Machine.Connected] or [Machine.Disconnected] as links come and go;
//   - [Machine.Close] on the operator's order, and [Machine.Extend] on the officer's;
//   - [Machine.Synced] when it has made the journal durable up to some entry.
//
// During an input the machine may append to the [Journal] and hand messages to the [Network]. Neither waits. After
// each input the driver starts a sync if the journal grew, and stops the core if [Machine.Err] is set. Once
// [Machine.Done] says so, it takes the vote set and the core's share of msk to the boards.
//
// # Persist, then speak
//
// A promise or a record binds the core from the moment it is appended. But no message that relies on it may leave
// until it is synced, or a crash could make the core contradict itself. So the machine does not send; it calls
// say, and outbox.go holds the message until the journal is durable up to where it stood then. The core's
// answers to itself take the same way. That is why most of the code can be read as if disks were instant.
//
// # A vote
//
// Every core plays two parts. As the responder it works for the votes that gateways gave to it (responder.go), and
// sends them to all the cores in batches (batches.go). As one of those cores it judges any responder's batch, its
// own included, and trusts nothing in it (codes.go, voting.go). A batch of at most 1,024 votes names no slot
// twice, so the responder merges repeats of a vote, and keeps a rival vote for a later batch.
//
// In async mode a vote goes round twice. The names are the paper's.
//
//	responder                        each core
//	ENDORSE(batch)        ------->   promises each free slot to its vote, and syncs
//	                      <-------   one signature, on the batch and the votes that it endorses
//	VOTE_P(certificate)   ------->   records each vote that a quorum endorsed, and syncs
//	                      <-------   its shares of the receipts
//
// Any two quorums have an honest core in common, and it promises a slot only once. So a slot has at most one
// certified vote, and a core records that one even if it had promised a rival. A promise alone never yields a
// share. In IC mode there is only the second exchange, and a core records a vote if its slot is free.
//
// A quorum of shares gives the receipt. So a receipt proves that a quorum recorded the vote before they closed,
// and the close builds on exactly that. The same vote sent again takes the same steps, writes nothing, and gets
// the same receipt. slots.go holds what the core has done with each slot:
//
//	free --> promised --> recorded    before the close; part of the core's own set
//	                 \--> held        certified after the close; yields no share unless the vote set has it
//
// The officer cancels a slot by voting its part C. That takes the very same steps, so the rules above decide a race
// between her and the voter. Only the word for a refusal differs (turnout.go).
//
// # The close
//
// The officer may move the closing time by a signed order. Where she may, a core whose hour is past takes no new
// votes, but closes by its clock only once a quorum has answered that it knows no later order (hours.go).
//
// A core closes by its clock, by its operator's order, or when f+1 cores have closed (closing.go). That is one
// journal entry, it is final, and it freezes the own set. The rounds of package consensus then decide the vote set,
// while fetch.go gets the certificates or chunks that this core lacks, and chunks.go stores the chunks.
//
// A core that has the vote set journals it and signs DONE (done.go). One of any f+1 matching DONEs is honest, so a
// core that missed every round can fetch that set and sign too. After 2f+1 DONEs a core leaves the rounds, but it
// still repeats its DONE, serves the set, and gives receipts for the votes in it.
//
// # Failure
//
// Any message may be lost: responders resend their batches, and closed cores ask again each second for what they
// lack. A malformed message is dropped, and never stops the core. A failure of the core's own disk does stop it,
// and replay.go is the only way back.
//
// The machine takes one input at a time, so no input may be slow. Its work is bounded by the size of a batch and
// by an allowance for certificates (offers.go), and what waits for a gateway has limits too (waiters.go).
package machine
