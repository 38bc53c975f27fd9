//! Hashes passwords with argon2, away from the machine's thread and the disc's.

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use timeshare_monitor::Password;
use tokio::sync::Semaphore;

use super::{Outcome, Refusal};

/// Each takes 19 MiB and a core.
const HASHES_AT_ONCE: usize = 2;

pub struct Hasher {
    turns: Semaphore,
    in_place: bool,
}

impl Hasher {
    pub fn new(in_place: bool) -> Self {
        Self { turns: Semaphore::new(HASHES_AT_ONCE), in_place }
    }

    pub async fn hash(&self, password: Password) -> Outcome<String> {
        let hash = self.run(move || hash(&password)).await.flatten();
        hash.ok_or_else(|| Refusal::Rule("THE PASSWORD COULD NOT BE HASHED".into()))
    }

    /// With no hash to check against, it does the same work and says no.
    pub async fn verify(&self, password: Password, known: Option<String>) -> bool {
        let check = move || match known.as_deref().and_then(|known| PasswordHash::new(known).ok()) {
            Some(known) => Argon2::default().verify_password(password.0.as_bytes(), &known).is_ok(),
            None => {
                std::hint::black_box(hash(&password));
                false
            }
        };
        self.run(check).await.unwrap_or(false)
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        if self.in_place {
            return Some(work());
        }
        let _turn = self.turns.acquire().await.ok()?;
        tokio::task::spawn_blocking(work).await.ok()
    }
}

fn hash(password: &Password) -> Option<String> {
    Argon2::default().hash_password(password.0.as_bytes()).ok().map(|hash| hash.to_string())
}

pub fn is_hash(text: &str) -> bool {
    PasswordHash::new(text).is_ok()
}
