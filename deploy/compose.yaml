# cp bayu.env.example bayu.env && docker compose up --detach --build
services:
  bayu:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: bayu
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    env_file: bayu.env
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - home:/var/lib/bayu
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    logging:
      driver: local  # rotates by itself

volumes:
  home:
