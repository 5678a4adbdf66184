CREATE TABLE lora_files (path TEXT NOT NULL, content BLOB NOT NULL, PRIMARY KEY (path));
CREATE INDEX lora_terms_in_order ON lora_terms (class_name, name, substr(value, 1, 100));
