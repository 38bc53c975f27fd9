//! Hashes passwords with argon2, away from the machine's thread and the disc's.

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use timeshare_monitor::Password;
use timeshare_monitor::files::{Hasher, Refusal};
use tokio::sync::Semaphore;

/// Each hash takes 19 MiB and a processor core.
const HASHES_AT_ONCE: usize = 2;

pub(super) struct Argon;

impl Hasher for Argon {
    fn hash(&self, password: &Password) -> Result<String, Refusal> {
        let hash = Argon2::default().hash_password(password.0.as_bytes());
        hash.map(|hash| hash.to_string()).map_err(|_| could_not_hash())
    }

    fn verify(&self, password: &Password, hash: Option<&str>) -> bool {
        let Some(hash) = hash.and_then(|hash| PasswordHash::new(hash).ok()) else {
            _ = std::hint::black_box(self.hash(password));
            return false;
        };
        Argon2::default().verify_password(password.0.as_bytes(), &hash).is_ok()
    }
}

pub(super) struct HashingThreads {
    turns: Semaphore,
    in_place: bool,
}

impl HashingThreads {
    /// `in_place` uses the caller's thread instead.
    pub(super) fn new(in_place: bool) -> Self {
        Self { turns: Semaphore::new(HASHES_AT_ONCE), in_place }
    }

    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        if self.in_place {
            return Ok(work());
        }
        let _turn = self.turns.acquire().await;
        tokio::task::spawn_blocking(work).await.map_err(|_| could_not_hash())
    }
}

fn could_not_hash() -> Refusal {
    Refusal::Rule("THE PASSWORD COULD NOT BE HASHED".into())
}

pub(super) fn is_hash(text: &str) -> bool {
    PasswordHash::new(text).is_ok()
}
