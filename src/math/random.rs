//! The generator behind every draw, and how seeds and streams address it.

use rand::SeedableRng;

pub(crate) type Random = rand::rngs::ChaCha8Rng;

/// Each purpose has its own key, so that one seed and stream can serve them all independently.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Posterior,
    /// Candidates that only estimate a cost.
    Pilot,
    Responses,
    TruncatedNormal,
    TruncatedGamma,
}

impl Purpose {
    /// The generator for one numbered part of a stream. Parts are 2^28 words apart, and a stream has
    /// 2^40 of them.
    pub fn generator(self, seed: u64, stream: u64, part: u64) -> Random {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8] = self as u8;
        let mut random = Random::from_seed(key);
        random.set_stream(stream);
        random.set_word_pos(u128::from(part) << 28);
        random
    }
}
