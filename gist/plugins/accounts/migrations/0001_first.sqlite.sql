CREATE TABLE account_password (user_pk INTEGER NOT NULL, hash TEXT NOT NULL, PRIMARY KEY (user_pk));
