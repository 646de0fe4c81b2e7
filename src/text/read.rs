//! The one place where a user's file becomes text.

use std::io::Read;
use std::path::Path;

use super::InputError;

const MAX_FILE_BYTES: u64 = 16 << 20;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let refuse = |cause: String| InputError::new(path.display().to_string(), cause);
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| refuse(format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(refuse(format!("larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

pub fn read_text(path: &Path) -> Result<String, InputError> {
    decode(&path.display().to_string(), &read_bytes(path)?)
}

pub fn decode(file: &str, bytes: &[u8]) -> Result<String, InputError> {
    let (text, _, malformed) = encoding_rs::UTF_8.decode(bytes);
    if malformed {
        return Err(InputError::new(file, "not UTF-8 or UTF-16 text").hint("save it as UTF-8"));
    }
    Ok(text.into_owned())
}
