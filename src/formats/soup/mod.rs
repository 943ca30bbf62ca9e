//! Cell soups as JSON.
