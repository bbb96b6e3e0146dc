FROM python:3.11-slim-bookworm

# For names in Cyrillic, Chinese, Japanese and Korean in the reports.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-dejavu-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /source
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 10001 kcportal \
    && install -d -o kcportal -m 700 /backups

USER kcportal
WORKDIR /home/kcportal
ENV KCPORTAL_PRODUCTION=true PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
EXPOSE 8000
