//! The fluctuation theory of a spectrally negative Lévy process: its scale functions, and the identities in them.

mod best_barrier;
mod identities;
mod in_time;
mod inverse;
mod roots;
mod scale;
mod sum;
mod threshold;

pub use identities::Surplus;
pub use roots::decay_rate;
pub use scale::Basic;
