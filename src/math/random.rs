//! The generator behind every draw, and how seeds and streams address it.

use crate::error::{Result, ensure};
use rand::SeedableRng;

pub(crate) type Random = rand::rngs::ChaCha8Rng;

/// A stream has 2^68 words, which are cut into 2^40 parts of 2^28.
const PARTS: u64 = 1 << 40;
const PART_WORDS: u128 = 1 << 28;

/// Each purpose has its own key, so that one seed and stream can serve them all independently.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Posterior,
    /// Candidates that only estimate a cost.
    Pilot,
    Responses,
    TruncatedNormal,
    TruncatedGamma,
    /// The effects of groups that a fit has not seen.
    Effects,
    Prior,
    Folds,
    /// The baseline hazard of a Cox model.
    Baseline,
}

impl Purpose {
    /// The generator for one numbered part of a stream. It runs on into the next part, so a caller
    /// that uses that one too must [`check_within_part`].
    pub fn generator(self, seed: u64, stream: u64, part: u64) -> Random {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8] = self as u8;
        let mut random = Random::from_seed(key);
        random.set_stream(stream);
        random.set_word_pos(u128::from(part) * PART_WORDS);
        random
    }
}

/// Fails if the generator for this part has used words of another, which would make them dependent.
pub(crate) fn check_within_part(random: &Random, part: u64) -> Result<()> {
    ensure!(part < PARTS, TooCostly, "the random stream is used up; draw from another stream");
    let used = random.get_word_pos().wrapping_sub(u128::from(part) * PART_WORDS);
    ensure!(
        used <= PART_WORDS,
        TooCostly,
        "one parcel of candidates needed more than its {PART_WORDS} random words, so the draws \
         would not be independent; use fewer columns or group levels"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::Rng;

    #[test]
    fn a_part_may_use_its_last_word_and_no_more() {
        for part in [0, 5, PARTS - 2] {
            let mut random = Purpose::Posterior.generator(1, 2, part);
            random.set_word_pos(random.get_word_pos() + PART_WORDS - 1);
            random.next_u32();
            check_within_part(&random, part).unwrap();
            let stolen = random.next_u32();
            assert_eq!(stolen, Purpose::Posterior.generator(1, 2, part + 1).next_u32());
            assert!(check_within_part(&random, part).is_err());
        }
        assert!(check_within_part(&Purpose::Posterior.generator(1, 2, PARTS), PARTS).is_err());
    }
}
