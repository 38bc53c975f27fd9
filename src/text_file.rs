//! The one reader of text files. It takes them as people save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const LARGEST_FILE_BYTES: u64 = 256 << 20;

/// The file's text, with LF ending its lines.
pub fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(LARGEST_FILE_BYTES + 1).read_to_end(&mut bytes));
    read.map_err(Into::into)
        .and_then(|_| decode(&bytes))
        .with_context(|| format!("cannot read {}", path.display()))
}

fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.len() as u64 > LARGEST_FILE_BYTES {
        bail!("it is larger than {} MiB", LARGEST_FILE_BYTES >> 20);
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])
    else {
        bail!("it looks like {}, but is damaged or cut short", encoding.name());
    };
    if text.contains('\0') {
        bail!("it holds a NUL, so it is not text in UTF-8, UTF-16 or Windows-1252");
    }
    // DOS editors end a file with Ctrl-Z, and joining files leaves their marks in the middle.
    let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > even && odd >= bytes.len() / 4 => UTF_16LE,
        (even, odd) if even > odd && even >= bytes.len() / 4 => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
            let saved = format!("TYPE ‘é’{ending}{ending}2×3");
            let mut files = vec![WINDOWS_1252.encode(&saved).0.into_owned()];
            for text in [saved.clone(), format!("\u{feff}{saved}\x1a")] {
                files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
                files.push(text.into_bytes());
            }
            for bytes in files {
                assert_eq!(decode(&bytes).unwrap(), "TYPE ‘é’\n\n2×3", "{bytes:?}");
            }
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert!(decode(b"\x7fELF\0\0\0\0").unwrap_err().to_string().contains("NUL"));
        assert!(decode(b"\xff\xfeA\0B").unwrap_err().to_string().contains("UTF-16LE"));
    }
}
