CREATE TABLE lora_objects (pk INTEGER NOT NULL, class_name TEXT NOT NULL, uuid TEXT NOT NULL, PRIMARY KEY (pk));
CREATE TABLE lora_registrations (object_pk INTEGER NOT NULL, starts BIGINT NOT NULL, ends BIGINT NOT NULL, lifecycle TEXT NOT NULL, author TEXT NOT NULL, note TEXT NOT NULL, PRIMARY KEY (object_pk, ends), FOREIGN KEY(object_pk) REFERENCES lora_objects (pk));
CREATE TABLE lora_entries (pk INTEGER NOT NULL, object_pk INTEGER NOT NULL, section TEXT NOT NULL, group_name TEXT NOT NULL, starts BIGINT NOT NULL, ends BIGINT NOT NULL, valid_from BIGINT NOT NULL, valid_to BIGINT NOT NULL, shown TEXT NOT NULL, written TEXT NOT NULL, PRIMARY KEY (pk), FOREIGN KEY(object_pk) REFERENCES lora_objects (pk));
CREATE TABLE lora_terms (entry_pk INTEGER NOT NULL, position INTEGER NOT NULL, object_pk INTEGER NOT NULL, class_name TEXT NOT NULL, name TEXT NOT NULL, "key" TEXT NOT NULL, object_type TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (entry_pk, position), FOREIGN KEY(entry_pk) REFERENCES lora_entries (pk));
CREATE INDEX lora_entries_by_object ON lora_entries (object_pk, group_name, ends);
CREATE INDEX lora_terms_by_key ON lora_terms (class_name, name, "key", object_pk, entry_pk);
CREATE UNIQUE INDEX lora_objects_by_uuid ON lora_objects (class_name, uuid);
