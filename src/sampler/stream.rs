//! A sampler's place in its stream, and the ordering of parcels that threads finish in any order.

use super::output::Output;
use crate::envelope::proposal::{Acceptance, Tally};
use crate::envelope::{Envelope, cost::too_costly};
use crate::error::{Error, ErrorKind, Result};
use crate::runtime::Runtime;
use std::collections::BTreeMap;

/// A run of rejections this many times the limit on their mean shows that the limit is broken.
const LONGEST_RUN: f64 = 40.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    /// The parcel that holds the next draw.
    parcel: u64,
    /// Draws already taken from it.
    taken: usize,
    /// Candidates rejected between the last draw and that parcel.
    carried: u64,
    /// Totals over the parcels opened so far.
    acceptance: Acceptance,
}

#[derive(Default)]
pub(super) struct Stream {
    position: Position,
    /// Finished parcels from the current one on. A failure counts only once the stream reaches it.
    ready: BTreeMap<u64, Result<Tally>>,
}

impl Stream {
    pub fn position(&self) -> Position {
        self.position
    }

    pub fn acceptance(&self) -> Acceptance {
        self.position.acceptance
    }

    /// Goes back to an earlier position. The parcels from there on will be made again.
    pub fn rewind(&mut self, position: Position) {
        self.position = position;
        self.ready.clear();
    }
}

/// One call's work: hands out parcel numbers, and writes their draws to the output in order.
pub(super) struct Delivery<'a, 'x> {
    stream: &'a mut Stream,
    output: Output<'x>,
    envelope: &'a Envelope,
    runtime: &'a Runtime,
    /// The first parcel not yet handed out.
    next: u64,
    /// Used tallies, kept for their memory.
    spare: Vec<Tally>,
}

impl<'a, 'x> Delivery<'a, 'x> {
    pub fn new(
        stream: &'a mut Stream,
        output: Output<'x>,
        envelope: &'a Envelope,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let next = stream.position.parcel + stream.ready.len() as u64;
        let mut delivery = Self { stream, output, envelope, runtime, next, spare: Vec::new() };
        delivery.drain()?;
        Ok(delivery)
    }

    pub fn remaining(&self) -> usize {
        self.output.wanted()
    }

    /// Roughly the candidates that the remaining draws will take.
    pub fn predicted_candidates(&self) -> f64 {
        let Acceptance { candidates, sum, .. } = self.stream.position.acceptance;
        self.remaining() as f64 * (candidates as f64 + 1.0) / (sum + 1.0)
    }

    /// The next parcel to make, or none if those under way should suffice, or if the job has turned
    /// out much larger than the `planned` nanoseconds and may now deserve threads.
    pub fn next_parcel(&mut self, planned: f64) -> Option<(u64, Tally)> {
        let facts = self.envelope.facts();
        let under_way = (self.next - self.stream.position.parcel) as f64;
        let needed = self.predicted_candidates();
        if under_way * (self.envelope.parcel * facts.batch) as f64 >= needed
            || needed * facts.cost > 4.0 * planned
        {
            return None;
        }
        self.next += 1;
        Some((self.next - 1, self.spare.pop().unwrap_or_default()))
    }

    pub fn receive(&mut self, number: u64, parcel: Result<Tally>) -> Result<()> {
        let of_this_call =
            |error: &Error| matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::OutOfMemory);
        match parcel {
            Err(error) if of_this_call(&error) => return Err(error),
            parcel => self.stream.ready.insert(number, parcel),
        };
        self.drain()
    }

    fn drain(&mut self) -> Result<()> {
        let Stream { position, ready } = &mut *self.stream;
        while self.output.wanted() > 0
            && let Some(parcel) = ready.get(&position.parcel)
        {
            let tally = parcel.as_ref().map_err(Error::clone)?;
            let end = tally.positions.len().min(position.taken + self.output.wanted());
            self.output.append(tally, position.taken..end, position.carried)?;
            self.runtime.advance((end - position.taken) as u64);
            if position.taken == 0 {
                position.acceptance.add(&tally.acceptance);
            }
            position.taken = end;
            if end < tally.positions.len() {
                break;
            }
            position.carried = match tally.positions.last() {
                Some(last) => tally.acceptance.candidates - last,
                None => tally.acceptance.candidates + position.carried,
            };
            self.spare.extend(ready.remove(&position.parcel).and_then(Result::ok));
            (position.parcel, position.taken) = (position.parcel + 1, 0);
            let limit = self.envelope.candidate_limit;
            if position.carried as f64 > LONGEST_RUN * limit {
                let run = format!("{} candidates in a row were rejected", position.carried);
                return Err(too_costly(self.envelope.route(), &run, limit));
            }
        }
        Ok(())
    }
}
